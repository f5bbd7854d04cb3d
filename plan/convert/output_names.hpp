#pragma once

#include <map>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "plan/rules/rule_set.hpp"

namespace xcsl::plan {

/// The prefixes and variable names of a converted file: the author's, unless two would clash.
class OutputNames {
 public:
  explicit OutputNames(std::vector<Prefix> preferred) : preferred_(std::move(preferred)) {}

  std::string prefix_for(std::string_view uri);
  /// Those that `prefix_for` has given out.
  const std::vector<Prefix>& prefixes() const { return used_; }

  /// Names a variable so that it hides none in scope.
  const std::string& bind(VariableId variable, std::string_view wanted);
  void unbind(VariableId variable);
  const std::string& name_of(VariableId variable) const { return variables_.at(variable); }

 private:
  std::vector<Prefix> preferred_;
  std::vector<Prefix> used_;
  std::set<std::string> taken_prefixes_{"xsl"};
  std::map<VariableId, std::string> variables_;
  std::set<std::string> taken_variables_;
};

/// An XML name without a colon, as close to `wanted` as it can be, that is not yet in `taken`. It is added.
std::string claim_name(std::string_view wanted, std::set<std::string>& taken);

}  // namespace xcsl::plan
