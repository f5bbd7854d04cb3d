#pragma once

#include <cstdint>
#include <string_view>

#include "plan/term/term.hpp"

namespace xcsl::stream {

/// One partition of a sharded run, as its engine sees it. It has the groups of some keys, and must ask other
/// partitions for the rest. `scope` is the order of an archived scope, or 0 for the root.
class Partition {
 public:
  virtual ~Partition() = default;

  /// Any thread may call this.
  virtual bool owns(std::uint64_t scope, std::string_view key) const = 0;
  /// The answer comes in a later round.
  virtual void ask(plan::TapId tap, std::uint64_t scope, std::string_view key) = 0;
};

}  // namespace xcsl::stream
