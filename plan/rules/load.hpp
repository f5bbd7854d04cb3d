#pragma once

#include <functional>
#include <map>
#include <string>

#include "plan/rules/rule_set.hpp"
#include "plan/source/rule_files.hpp"

namespace xcsl::plan {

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
