#include "cli/machine.hpp"

#include <malloc.h>
#include <sched.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>

namespace xcsl::cli {
namespace {

// The program and its libraries with every page touched, the stacks, and small buffers.
constexpr std::size_t code_and_stacks = 10 * mebibyte;

/// Looks from the group up to the mount point, where a container without a namespace sees its own group.
void lower_to_group_limit(std::optional<std::uint64_t>& lowest, const std::string& mount, std::string group,
                          const char* file) {
  while (true) {
    std::uint64_t limit = 0;
    if (std::ifstream(std::string(mount).append(group).append(file)) >> limit) {
      lowest = std::min(lowest.value_or(limit), limit);
    }
    const std::size_t slash = group.rfind('/');
    if (slash == std::string::npos) return;
    group.resize(slash);
  }
}

}  // namespace

std::optional<std::uint64_t> container_memory_limit(const std::string& root) {
  std::optional<std::uint64_t> lowest;
  std::ifstream groups(root + "/proc/self/cgroup");
  std::string id;
  std::string controllers;
  std::string group;
  while (std::getline(groups, id, ':') && std::getline(groups, controllers, ':') &&
         std::getline(groups, group)) {
    if (controllers.empty()) {
      lower_to_group_limit(lowest, root + "/sys/fs/cgroup", group, "/memory.max");
    } else if (controllers.find("memory") != std::string::npos) {
      lower_to_group_limit(lowest, root + "/sys/fs/cgroup/memory", group, "/memory.limit_in_bytes");
    }
  }
  return lowest;
}

std::size_t default_memory_cap() {
  const auto physical = static_cast<std::uint64_t>(sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE));
  const std::uint64_t allowed = std::min(physical, container_memory_limit().value_or(physical));
  return std::min<std::uint64_t>(allowed / 2, 1024 * mebibyte);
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
  return static_cast<unsigned>(std::max(count, 1L));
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
