#pragma once

// A lookup in a large index waits twice for main memory, which takes longer than all else that a rule does.
// Keys are known a little ahead, in the batch or in the spool, so what their lookups will read is fetched
// meanwhile.

#include <array>

#include "stream/store/taps.hpp"

namespace xcsl::stream {

class Prefetcher {
 public:
  /// Says that a key will soon be looked up in an index.
  void expect(const buffer::Index& index, std::uint64_t hash) {
    index.table_for(hash).prefetch_slot(hash);
    // By now the slot of an earlier key has arrived, and says where its entry is.
    Expected& earlier = expected_[next_++ % expected_.size()];
    if (earlier.index != nullptr) earlier.index->table_for(earlier.hash).prefetch_entry(earlier.hash);
    earlier = {&index, hash};
  }

 private:
  struct Expected {
    const buffer::Index* index = nullptr;  // stores, and so their indexes, last as long as the taps
    std::uint64_t hash = 0;
  };

  std::array<Expected, 16> expected_;
  std::size_t next_ = 0;
};

/// Looks ahead in a batch of events.
class Lookahead {
 public:
  explicit Lookahead(Taps& taps) : taps_(taps) {}

  void begin_batch(std::string_view batch);
  /// The engine has reached `event`.
  void advance(const char* event) {
    if (event + distance > cursor_ && cursor_ != end_) scan_to(event + distance);
  }

  /// Null unless the tap's innermost index is too large for the cache.
  static const buffer::Index* large_index(const TapState& tap) {
    const Store* store = tap.open.empty() ? tap.root : tap.open.back();
    return store != nullptr && store->index->is_large() ? store->index.get() : nullptr;
  }

 private:
  static constexpr std::size_t distance = 3072;  // in bytes of events

  void scan_to(const char* limit);
  void expect_keys(const NodeEvent& event);

  Taps& taps_;
  const char* cursor_ = nullptr;
  const char* end_ = nullptr;
  Prefetcher prefetcher_;
};

}  // namespace xcsl::stream
