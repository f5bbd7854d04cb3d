#pragma once

#include "xcsl/validator.hpp"

namespace xcsl::stream {

/// Throws std::invalid_argument for an unknown encoding, or less than Options::smallest_memory.
void check_options(const Options& options);

}  // namespace xcsl::stream
