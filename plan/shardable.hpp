#pragma once

#include "plan/plan.hpp"

namespace xcsl::plan {

/// Fills in RulePlan::why_not_sharded. Shards have only the root in common, so that is where each reason
/// lies.
void find_unshardable_rules(Plan& plan);

}  // namespace xcsl::plan
