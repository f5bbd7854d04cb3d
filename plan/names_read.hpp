#pragma once

#include <vector>

#include "plan/rules/rule_set.hpp"
#include "plan/term/terms.hpp"

namespace xcsl::plan {

/// An element or attribute that a rule names.
struct NameRead {
  const NodeTest* test;  // has a kind and a local name
  bool may_be_absent;    // the rule asks whether it exists, or counts it
  bool only_in_message;
};

/// Each name once, in the order of the expressions. The names in a global let count for the rules that use
/// it.
struct NamesRead {
  std::vector<NameRead> in_selector;
  std::vector<NameRead> in_body;
};

/// The names live in `terms`, so they outlast the rule's expressions.
NamesRead names_read(const RuleSet& set, const Rule& rule, Terms& terms);

}  // namespace xcsl::plan
