#pragma once

// What a plan costs, in words for a rule's author.

#include "plan/lower/tap_table.hpp"
#include "plan/program/rule_plan.hpp"

namespace xcsl::plan {

/// What a tap keeps. The terms are not lowered yet, and call the item `item`.
std::string describe_tap(const TapDraft& draft, const JobBody& feeder, const std::vector<TermRef>& columns,
                         Var item);
/// The items that one reader may have to go through: "the //emp that share one @dept".
std::string describe_rows(const TapDraft& draft, const JobBody& feeder, Var item);

RulePlan describe_job(TapTable& taps, const Job& job);

}  // namespace xcsl::plan
