#pragma once

#include "cli/common/console.hpp"
#include "cli/common/output.hpp"
#include "cli/common/settings.hpp"

namespace xcsl::cli {

/// Each throws UsageError or RulesError only before any input is read.
ExitCode run_command(const Settings& settings, Console& console);
ExitCode run_validation(const Settings& settings, Console& console);
ExitCode run_inference(const Settings& settings, Console& console);
ExitCode run_shard_step(const Settings& settings, Console& console);

/// Writes all of an output at once, and says why if that fails.
ExitCode print(Output& output, std::string_view text, Console& console);

}  // namespace xcsl::cli
