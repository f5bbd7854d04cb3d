#pragma once

// What a plan costs, in words for a rule's author.

#include "plan/lower/tap_table.hpp"
#include "plan/program/rule_plan.hpp"

namespace xcsl::plan {

/// What a tap keeps. The terms are not lowered yet, and call the item `item`.
std::string describe_tap(const TapDraft& draft, const JobBody& feeder, const std::vector<TermRef>& columns,
                         Var item);

RulePlan describe_job(TapTable& taps, const Job& job);

}  // namespace xcsl::plan
