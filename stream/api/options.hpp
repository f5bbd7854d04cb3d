#pragma once

#include "stream/api/run_rules.hpp"
#include "stream/common/pass_options.hpp"
#include "xcsl/validator.hpp"

namespace xcsl::stream {

/// Throws std::invalid_argument for an unknown encoding, or less than Options::smallest_memory.
void check_options(const Options& options);

/// But for `start` and `warn`.
PassOptions pass_options(const Options& options, RunRules& rules);

}  // namespace xcsl::stream
