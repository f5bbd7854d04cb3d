#pragma once

#include <cstdint>
#include <string>

#include "cli/common/console.hpp"
#include "xcsl/validator.hpp"

namespace xcsl::cli {

/// The verdict on one of several files.
std::string verdict_line(const InputResult& input, const Palette& paint);

/// `hidden` violations were left out of the report.
std::string summary_line(const Result& result, std::uint64_t hidden, double seconds, const Palette& paint);

/// Contexts checked and violations, by rule. Unless `whole`, a long table keeps only the rules most violated.
std::string rule_table(const Result& result, bool whole, const Palette& paint);

std::string stats_json(const Result& result, double seconds, std::uint64_t peak_memory);

}  // namespace xcsl::cli
