#pragma once

// Changes to finished jobs that only save time. They pay in a large rule set, where hundreds of jobs run on
// one node and ask much the same.

#include "plan/lower/tap_table.hpp"

namespace xcsl::plan {

/// Tests first what is known at once and cannot fail. In `a[xs:date(d) lt $x]/b[. = 'y']`, any other `b` then
/// need not wait for the end of its `a`.
void order_selection(Terms& terms, TapTable& taps, Job& job);

/// A job for `//@id` runs on all elements; this lets the automaton pass over those without the attribute.
void guard_wildcard_routes(Job& job);

/// Fills in Program::shared.
void find_shared_terms(Program& program);

}  // namespace xcsl::plan
