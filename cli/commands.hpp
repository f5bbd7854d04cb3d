#pragma once

#include "cli/common/console.hpp"
#include "cli/common/settings.hpp"

namespace xcsl::cli {

/// Each throws UsageError or RulesError only before any input is read.
ExitCode run_command(const Settings& settings, Console& console);
ExitCode run_validation(const Settings& settings, Console& console);

}  // namespace xcsl::cli
