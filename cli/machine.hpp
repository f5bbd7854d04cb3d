#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace xcsl::cli {

constexpr std::size_t mebibyte = std::size_t{1} << 20;

/// The lowest memory limit of this process's control group and its ancestors, in version 1 or 2. `root`
/// stands before /proc and /sys, for tests.
std::optional<std::uint64_t> container_memory_limit(const std::string& root = "");

/// 1 GiB, or half of what the machine or container allows if that is less.
std::size_t default_memory_cap();

/// What the process needs beside the validator: its code, stacks, and all that it has allocated so far. It is
/// the same on each run of a command, unlike the resident size, so that the same things spill.
std::size_t own_memory();

std::uint64_t peak_resident_memory();
unsigned usable_cores();

/// Unless one of them is a pipe.
std::optional<std::uint64_t> total_size(const std::vector<std::string>& paths);

}  // namespace xcsl::cli
