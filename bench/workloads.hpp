#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <span>
#include <string>
#include <string_view>

namespace xcsl::bench {

/// Violations by rule.
using Counts = std::map<std::string, std::uint64_t>;
using Sink = std::function<void(std::string_view)>;

class Dump;

/// A kind of dump, with its rules in bench/rules.
struct Workload {
  std::string_view name;
  void (*write)(Dump& dump);

  /// Writes about that many megabytes, the same each time, and returns the faults that it planted.
  Counts generate(double megabytes, const Sink& sink) const;
  std::string rules(std::string_view extension = "xcsl") const;
};

std::span<const Workload> workloads();
/// Throws std::invalid_argument.
const Workload& workload_named(std::string_view name);
std::string rules_file(std::string_view name);

}  // namespace xcsl::bench
