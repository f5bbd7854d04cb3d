#pragma once

#include <string>
#include <vector>

#include "cli/common/console.hpp"
#include "xcsl/rules.hpp"

namespace xcsl::cli {

std::string explanation_text(const Rules& rules, const Palette& paint);
std::string explanation_json(const Rules& rules);

/// What to say before a run about the rules that must keep a tree in memory.
std::vector<std::string> retention_warnings(const Rules& rules);

}  // namespace xcsl::cli
