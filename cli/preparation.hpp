#pragma once

// From the settings to a validator that keeps the process under its cap. Each function throws UsageError.

#include "cli/common/console.hpp"
#include "cli/common/settings.hpp"

namespace xcsl::cli {

std::vector<ReportRequest> requested_reports(const Settings& settings);
/// Also throws RulesError.
Rules load_rules(const Settings& settings);

struct ProcessMemory {
  std::size_t cap;
  std::size_t validator;
  std::size_t each_report;
};

/// Once the rules are loaded, as they count too.
ProcessMemory share_memory(const Settings& settings, const std::vector<ReportRequest>& requests,
                           Console& console);
/// Those of the settings, with that much memory and the threads.
Options options_of(const Settings& settings, std::size_t memory);
Validator make_validator(const Rules& rules, Callbacks callbacks, const Options& options);

}  // namespace xcsl::cli
