#pragma once

#include <vector>

#include "plan/rules/rule_set.hpp"

namespace xcsl::stream {

/// An element or attribute that a rule names.
struct NameRead {
  const plan::NodeTest* test;  // has a kind and a local name
  bool may_be_absent;          // the rule asks whether it exists, or counts it
  bool only_in_message;
};

/// Each name once, in the order of the expressions. The names in a global let count for the rules that use
/// it.
std::vector<NameRead> names_in_selector(const plan::RuleSet& set, const plan::Rule& rule);
std::vector<NameRead> names_in_body(const plan::RuleSet& set, const plan::Rule& rule);

}  // namespace xcsl::stream
