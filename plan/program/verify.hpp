#pragma once

// What must hold after each pass of the planner. A failure is a bug of the planner's, and a std::logic_error.
// Only a build with assertions checks.

#include "plan/program/program.hpp"

namespace xcsl::plan {

#ifdef NDEBUG
constexpr bool verifies_plans = false;
#else
constexpr bool verifies_plans = true;
#endif

/// These two return their term. It is well typed, knows of no tap, and has no free variable but `context`.
TermRef verify_translated(TermRef term, Var context);
/// It is well typed, has no path left, and uses only the variables of a job.
TermRef verify_lowered(TermRef term);
/// Each read fits its tap and comes after that tap's feeder, and a parked context needs no node.
void verify_program(const Program& program);

}  // namespace xcsl::plan
