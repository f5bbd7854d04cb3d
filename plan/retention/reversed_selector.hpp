#pragma once

#include "plan/rules/rule_set.hpp"

namespace xcsl::plan {

/// The rule's selector and exclusions turned round, as a boolean of the node in question: `a[p]/b` becomes
/// `self::b/parent::a[p]`. It then reads only as far from that node as the predicates do.
/// Null if one of them is more than downward paths from the root, such as `id('x')/b`, or uses current().
ExprPtr reversed_selector(const Rule& rule);

}  // namespace xcsl::plan
