#pragma once

#include "plan/lower/tap_table.hpp"

namespace xcsl::plan {

/// Calls `visit` for each distinct part of the terms, and goes on into the feeders of the taps that they
/// read.
void visit_through_taps(TapTable& taps, const JobBody& body, const std::function<void(TermRef)>& visit);

/// Adds to the rules' jobs the feeders of the taps that they need, and puts all in the order in which they
/// must run.
Program assemble(Terms& terms, TapTable& taps, std::vector<Job> rule_jobs);

}  // namespace xcsl::plan
