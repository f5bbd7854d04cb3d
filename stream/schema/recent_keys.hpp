#pragma once

#include <algorithm>
#include <array>
#include <bit>

#include "buffer/bytes.hpp"
#include "buffer/hash.hpp"

namespace xcsl::stream {

/// Some of the latest keys, in full. Most references in an export are to something just before them, and one
/// that is found here need not wait for an index that has spilled.
class RecentKeys {
 public:
  explicit RecentKeys(buffer::Budget& budget) : slots_(budget) {}

  void add(std::string_view key) {
    if (key.size() > longest) return;
    if (slots_.empty())
      slots_.resize(std::bit_floor(
          std::clamp<std::size_t>(slots_.get_allocator().budget().limit() / 16 / sizeof(Slot), 1, most)));
    Slot& slot = slots_[buffer::fixed_hash(key) & (slots_.size() - 1)];
    slot.size = static_cast<std::uint8_t>(key.size());
    buffer::copy_bytes(slot.bytes.data(), key);
  }

  bool contains(std::string_view key) const {
    if (slots_.empty()) return false;
    const Slot& slot = slots_[buffer::fixed_hash(key) & (slots_.size() - 1)];
    return key == std::string_view(slot.bytes.data(), slot.size);
  }

 private:
  static constexpr std::size_t longest = 95;
  static constexpr std::size_t most = 4096;

  struct Slot {
    std::uint8_t size = 0;
    std::array<char, longest> bytes;
  };

  buffer::Vector<Slot> slots_;
};

}  // namespace xcsl::stream
