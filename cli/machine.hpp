#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace xcsl::cli {

constexpr std::size_t mebibyte = std::size_t{1} << 20;

/// What a process may use. Each is absent if there is no limit.
struct Limits {
  std::optional<std::uint64_t> memory;  // resident; past it the process is throttled or killed
  std::optional<unsigned> cores;        // that its share of CPU time amounts to, rounded up
};

/// The lowest of this process's control group and its ancestors, in version 1 or 2. `root` stands before
/// /proc and /sys, for tests.
Limits container_limits(const std::string& root = "");

/// The largest cap that the machine, the container, `ulimit -v` and `ulimit -d` leave room for.
std::size_t largest_memory_cap();

/// 1 GiB, or half of what the machine or container allows if that is less.
std::size_t default_memory_cap();

/// What the process needs beside the validator: its code, stacks, and all that it has allocated so far. It is
/// the same on each run of a command, unlike the resident size, so that the same things spill.
std::size_t own_memory();

std::uint64_t peak_resident_memory();
unsigned usable_cores();

/// Under `ulimit -v` or `ulimit -d`, keeps threads from using up the limit with memory that they only
/// reserve. Returns how many of the `wanted` there is room for.
unsigned fit_threads(unsigned wanted);

/// Unless one of them is a pipe.
std::optional<std::uint64_t> total_size(const std::vector<std::string>& paths);

}  // namespace xcsl::cli
