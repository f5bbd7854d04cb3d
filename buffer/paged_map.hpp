#pragma once

#include <optional>

#include "buffer/arena.hpp"
#include "buffer/hash.hpp"
#include "buffer/paged_bytes.hpp"

namespace xcsl::buffer {

/// A hash table from bytes to bytes in PagedBytes, and so of any size. It is for entries that are costly to
/// make, as a lookup may read the disk.
class PagedMap {
 public:
  PagedMap(SpillFile& file, std::size_t memory) : pages_(file, memory) {}

  /// The value is copied into the arena.
  std::optional<std::string_view> find(std::string_view key, Arena& arena);
  void assign(std::string_view key, std::string_view value, Arena& arena);
  void clear() noexcept;

  /// Others may append to them, until the map is cleared.
  PagedBytes& pages() { return pages_; }

 private:
  struct Slot {
    std::uint64_t hash;
    std::uint64_t at;    // of the sized key and the value
    std::uint64_t size;  // 0 is free
  };

  /// The place of the key's slot, or of the free one that it would get.
  std::uint64_t probe(std::string_view key, std::optional<std::string_view>& value, Arena& arena);
  void grow();

  PagedBytes pages_;
  const KeyHasher hash_;
  std::uint64_t table_ = 0;
  std::uint64_t slots_ = 0;
  std::uint64_t keys_ = 0;
};

}  // namespace xcsl::buffer
