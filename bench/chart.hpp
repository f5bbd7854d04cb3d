#pragma once

#include <optional>
#include <string>
#include <vector>

#include "stopwatch.hpp"

namespace xcsl::bench {

struct Bar {
  std::string tool;
  std::optional<Cost> cost;
};

struct BarGroup {
  std::string workload;
  double megabytes;
  std::vector<Bar> bars;  // the first is highlighted
};

/// Throughput as horizontal bars, in SVG.
std::string chart(const std::vector<BarGroup>& groups);

}  // namespace xcsl::bench
