#pragma once

// The rules that a grammar stands for. stream/schema checks structure and values, and adds the hidden nodes
// of plan/schema/annotations.hpp; the rules here that have a test read those.

#include "plan/rules/rule_compiler.hpp"
#include "plan/schema/xsd.hpp"

namespace xcsl::plan {

/// `element`, `attribute`, `value` and `id`, and the helpers that find duplicate and missing keys.
void add_structure_rules(RuleCompiler& compiler, const SourcePlace& place, bool has_scoped_keys);

/// With a rule for each of its identity constraints.
void add_grammar(RuleSet& rules, std::shared_ptr<const Grammar> grammar);
Rule rule_of(const IdentityConstraint& constraint);

void add_assertion_rules(RuleCompiler& compiler, const LoadedXsd& xsd);

}  // namespace xcsl::plan
