#include "cli/machine.hpp"

#include <fmt/core.h>
#include <malloc.h>
#include <sched.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>

namespace xcsl::cli {
namespace {

// The program and its libraries with every page touched, the stacks, and small buffers.
constexpr std::size_t code_and_stacks = 10 * mebibyte;

template <class T>
void lower(std::optional<T>& lowest, T limit) {
  lowest = std::min(lowest.value_or(limit), limit);
}

/// A file that says "max" or -1 sets no limit. The period stands in the same file, or in version 1 in
/// another.
void read_limits(const std::string& folder, Limits& limits) {
  for (const char* file : {"/memory.max", "/memory.high", "/memory.limit_in_bytes"}) {
    if (std::uint64_t bytes = 0; std::ifstream(folder + file) >> bytes) lower(limits.memory, bytes);
  }
  std::int64_t quota = 0;
  std::int64_t period = 0;
  const bool has_quota = std::ifstream(folder + "/cpu.max") >> quota >> period ||
                         (std::ifstream(folder + "/cpu.cfs_quota_us") >> quota &&
                          std::ifstream(folder + "/cpu.cfs_period_us") >> period);
  if (has_quota && quota > 0 && period > 0)
    lower(limits.cores, static_cast<unsigned>((quota + period - 1) / period));
}

/// The lower of `ulimit -v` and `ulimit -d`.
std::optional<std::uint64_t> address_limit() {
  std::optional<std::uint64_t> lowest;
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    rlimit limit{};
    if (getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
      lower<std::uint64_t>(lowest, limit.rlim_cur);
  }
  return lowest;
}

const Limits& own_limits() {
  static const Limits limits = container_limits();
  return limits;
}

std::uint64_t resident_limit() {
  const auto physical = static_cast<std::uint64_t>(sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE));
  return std::min(physical, own_limits().memory.value_or(physical));
}

}  // namespace

Limits container_limits(const std::string& root) {
  Limits limits;
  std::ifstream groups(root + "/proc/self/cgroup");
  std::string id;
  std::string controllers;
  std::string group;
  while (std::getline(groups, id, ':') && std::getline(groups, controllers, ':') &&
         std::getline(groups, group)) {
    const std::string listed = "," + controllers + ",";
    if (!controllers.empty() && listed.find(",memory,") == std::string::npos &&
        listed.find(",cpu,") == std::string::npos)
      continue;
    const std::string mount = fmt::format("{}/sys/fs/cgroup/{}", root, controllers);
    // Up to the mount point, where a container without a namespace sees its own group.
    for (std::size_t end = group.size(); end != std::string::npos; end = group.rfind('/')) {
      group.resize(end);
      read_limits(mount + group, limits);
    }
  }
  return limits;
}

/// A block that grows is mapped twice for a moment, and stacks and libraries take addresses too.
std::size_t largest_memory_cap() {
  const std::optional<std::uint64_t> addresses = address_limit();
  return std::min(resident_limit(), addresses ? *addresses / 5 * 2 : resident_limit());
}

std::size_t default_memory_cap() {
  return std::min({resident_limit() / 2, largest_memory_cap(), 1024 * mebibyte});
}

std::size_t own_memory() {
  const struct mallinfo2 heap = mallinfo2();
  return code_and_stacks + (heap.arena + heap.hblkhd + mebibyte - 1) / mebibyte * mebibyte;
}

// Not getrusage(), whose figure includes the parent's at the time of the fork.
std::uint64_t peak_resident_memory() {
  std::ifstream status("/proc/self/status");
  std::uint64_t kibibytes = 0;
  for (std::string word; status >> word;) {
    if (word == "VmHWM:" && status >> kibibytes) break;
  }
  return kibibytes * 1024;
}

unsigned usable_cores() {
  cpu_set_t cores;
  const long count =
      sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : sysconf(_SC_NPROCESSORS_ONLN);
  return std::min(static_cast<unsigned>(std::max(count, 1L)), own_limits().cores.value_or(~0U));
}

unsigned fit_threads(unsigned wanted) {
  const std::optional<std::uint64_t> addresses = address_limit();
  if (!addresses) return wanted;
  mallopt(M_ARENA_MAX, 1);  // Each thread's own arena would reserve 64 MiB.
  constexpr std::uint64_t addresses_per_thread = 96 * mebibyte;  // mostly left for the cap; a stack takes 8
  return static_cast<unsigned>(std::clamp<std::uint64_t>(*addresses / addresses_per_thread, 1, wanted));
}

std::optional<std::uint64_t> total_size(const std::vector<std::string>& paths) {
  std::uint64_t total = 0;
  for (const std::string& path : paths) {
    struct stat status {};
    if ((path == "-" ? fstat(STDIN_FILENO, &status) : stat(path.c_str(), &status)) != 0) continue;
    if (!S_ISREG(status.st_mode)) return std::nullopt;
    total += static_cast<std::uint64_t>(status.st_size);
  }
  return total;
}

}  // namespace xcsl::cli
