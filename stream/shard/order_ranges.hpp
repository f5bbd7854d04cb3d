#pragma once

// A node's order must grow from shard to shard, and be known without reading the shards before. So each gets
// a range of orders, with much room around it. Orders end up in keys and values, where nothing could renumber
// them, so a shard that was read before keeps its range while others come and go.

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

namespace xcsl::stream::shard {

/// The files of document() come before this.
constexpr std::uint64_t lowest_order = std::uint64_t{1} << 44;
/// Rules compute with orders as doubles.
constexpr std::uint64_t highest_order = std::uint64_t{1} << 53;

struct OrderRange {
  std::uint64_t first = 0;
  std::uint64_t last = 0;
};

struct RangeRequest {
  std::uint64_t size = 0;          // of the file, which may be compressed
  std::optional<OrderRange> used;  // by an earlier run
};

/// The first order of each, ascending. Keeps nearly as many of the used ranges as their order allows.
std::vector<std::uint64_t> assign_ranges(std::vector<RangeRequest> requests);

}  // namespace xcsl::stream::shard
