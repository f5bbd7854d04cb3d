#pragma once

#include <span>
#include <string>
#include <vector>

#include "stream/api/compiled_rules.hpp"
#include "stream/pass/pass.hpp"
#include "stream/pass/seen_names.hpp"

namespace xcsl::stream {

/// Warnings about rules that a complete run has made suspect: one that matched nothing, one that reads a name
/// that never occurred, and one that could not read a number or a date. `tallies` are by the engine's
/// numbers.
std::vector<std::string> warnings_after_run(const CompiledRules& rules, std::span<const RuleTally> tallies,
                                            const SeenNames& seen, bool require_match);

}  // namespace xcsl::stream
