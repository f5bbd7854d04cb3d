#pragma once

#include "plan/lower/tap_table.hpp"

namespace xcsl::plan {

/// Fills in `slots` and `parked` of a job that may have to wait. Each largest part of its terms that is sure
/// to be known when the job first runs becomes a slot, so that what is left mentions no node.
void capture(Terms& terms, TapTable& taps, Job& job);

}  // namespace xcsl::plan
