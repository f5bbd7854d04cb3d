#pragma once

#include <functional>
#include <map>
#include <string>

#include "plan/rules/rule_set.hpp"

namespace xcsl::plan {

/// Gives a file's text in UTF-8, whatever it declares, or throws a std::exception that says why it cannot.
using TextLoader = std::function<std::string(const std::string& path)>;

struct LoadOptions {
  std::string language = "en";
  bool let_as_string = false;
  std::map<std::string, std::string> parameters;
  std::string phase;
  bool trace_contexts = false;  // adds the RuleLabels::is_trace rules that a full SVRL report needs
};

/// Reads XCSL, Schematron or XTC, told apart by the root element. Throws RulesError.
RuleSet load_rules(const std::string& path, const TextLoader& loader, const LoadOptions& options);

}  // namespace xcsl::plan
