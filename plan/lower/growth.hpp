#pragma once

// How a rule's time and memory grow, at worst. Only terms that go through the rows of a tap can take more
// than linear time, so each of those is judged as the engine will run it: as a search, once for each key, or
// row by row for each context.

#include "plan/lower/tap_table.hpp"
#include "plan/program/rule_plan.hpp"

namespace xcsl::plan {

/// Fills in `time`, `memory`, and for a quadratic rule `advice`.
void describe_growth(TapTable& taps, const Job& job, RulePlan& plan);

}  // namespace xcsl::plan
