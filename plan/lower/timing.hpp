#pragma once

#include "plan/program/program.hpp"
#include "plan/rules/rule_set.hpp"

namespace xcsl::plan {

/// Works out which jobs depend on what a tap holds at the moment they run, and which can be joined with a tap
/// one partition at a time. Fills in `Job::is_lazy`, `reads`, `watches`, `probe_slot` and `probed`, and
/// `Tap::watched` and `peeked`.
void classify_reads(Program& program, const RuleSet& rules);

}  // namespace xcsl::plan
