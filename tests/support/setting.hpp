#pragma once

#include <cstdint>
#include <cstdlib>
#include <string>

namespace xcsl::tests {

/// A number from the environment, by which a test is made to run longer.
inline std::uint64_t setting(const char* name, std::uint64_t otherwise) {
  const char* const value = std::getenv(name);
  return value != nullptr ? std::stoull(value) : otherwise;
}

/// Whether a property may be held to what its cases covered. A handful, as under a sanitizer, vary too much.
inline bool has_many_cases() { return setting("XCSL_CASES", 20) >= 20; }

}  // namespace xcsl::tests
