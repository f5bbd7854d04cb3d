#pragma once

// Where a path that is to be written really leads, however it is spelt.

#include <filesystem>
#include <optional>
#include <span>
#include <string>

#include "cli/common/settings.hpp"

namespace xcsl::cli {

struct Destination {
  std::optional<int> descriptor;  // of this process, as for /dev/stdout or /dev/fd/3
  std::filesystem::path file;     // otherwise; after all links, also a last one that dangles
};

/// An empty path is standard output.
Destination destination_of(const std::string& path);

/// Whether writing to `output` would change one of `inputs`, among which "-" is standard input.
bool overwrites_any(const std::string& output, std::span<const std::string> inputs);

/// Throws UsageError if an output of the command would change one of `inputs`, or replace another output.
void refuse_overwriting(const Settings& settings, std::span<const std::string> inputs);

}  // namespace xcsl::cli
