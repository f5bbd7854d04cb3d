#pragma once

#include <map>

#include "plan/names_read.hpp"
#include "plan/program/pattern_uses.hpp"
#include "plan/program/program.hpp"
#include "plan/program/rule_plan.hpp"
#include "plan/retention/retention.hpp"
#include "plan/rules/rule_set.hpp"

namespace xcsl::plan {

/// All give the same answers. With `for_shards` no job counts on having seen the root's earlier children. The
/// last two are for tests to compare with.
enum class Strategy : std::uint8_t { cheapest, for_shards, projected_tree, whole_tree };

/// Never changes, so any number of passes may share it.
struct Plan {
  RuleSet rules;  // only those that run on a tree still have their expressions
  std::vector<RulePlan> rule_plans;
  std::vector<NamesRead> names;  // by rule, for the warnings after a run
  Program program;
  PatternUses patterns;
  std::map<std::size_t, Retention> retentions;  // of the rules that run on a tree
};

/// For a rule without a test.
RulePlan describe_grammar_rule(const Rule& rule);

Plan make_plan(RuleSet rules, Strategy strategy = Strategy::cheapest);

}  // namespace xcsl::plan
