#pragma once

#include "plan/rules/rule_set.hpp"

namespace xcsl::plan {

/// One expression for the contexts of `rule`: its selector, with a predicate that keeps out what it excludes.
ExprPtr exclusive_selector(const Rule& rule);

}  // namespace xcsl::plan
