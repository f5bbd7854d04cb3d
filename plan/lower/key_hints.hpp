#pragma once

#include "plan/program/program.hpp"

namespace xcsl::plan {

/// Traces each key that is one string back to the node that it comes from. Hints change no answer, only the
/// speed.
void add_key_hints(Program& program);

}  // namespace xcsl::plan
