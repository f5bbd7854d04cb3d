#pragma once

#include "plan/program/program.hpp"

namespace xcsl::plan {

/// The regular expressions of a program, so that memory can be set aside for them.
struct PatternUses {
  std::vector<TermRef> literal_tests;  // calls of matches() with a literal pattern and flags
  std::size_t others = 0;              // different patterns in the other calls; a computed one counts once
};

PatternUses find_pattern_uses(const Program& program);

}  // namespace xcsl::plan
