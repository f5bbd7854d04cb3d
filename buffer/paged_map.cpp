#include "buffer/paged_map.hpp"

namespace xcsl::buffer {

std::uint64_t PagedMap::probe(std::string_view key, std::optional<std::string_view>& value, Arena& arena) {
  const std::uint64_t hash = hash_(key);
  for (std::uint64_t number = hash;; ++number) {
    const std::uint64_t place = table_ + (number & (slots_ - 1)) * sizeof(Slot);
    const auto slot = pages_.value_at<Slot>(place);
    if (slot.size == 0) return place;
    if (slot.hash != hash) continue;
    char* const entry = arena.allocate(slot.size);
    pages_.read(slot.at, slot.size, entry);
    if (ByteReader in({entry, slot.size}); in.sized() == key) {
      value = in.rest();
      return place;
    }
  }
}

std::optional<std::string_view> PagedMap::find(std::string_view key, Arena& arena) {
  std::optional<std::string_view> value;
  if (keys_ > 0) probe(key, value, arena);
  return value;
}

void PagedMap::assign(std::string_view key, std::string_view value, Arena& arena) {
  if (2 * keys_ >= slots_) grow();
  const Arena::Scope scratch(arena);
  std::optional<std::string_view> earlier;
  const std::uint64_t place = probe(key, earlier, arena);
  char* const begin = arena.allocate(longest_varint + key.size() + value.size());
  const std::string_view entry(begin, copy_bytes(copy_bytes(write_varint(begin, key.size()), key), value));
  const Slot slot{hash_(key), pages_.append(entry), entry.size()};
  try {
    pages_.write(place, {reinterpret_cast<const char*>(&slot), sizeof slot});
  } catch (...) {
    slots_ = keys_ = 0;  // Half a slot must not be read.
    throw;
  }
  keys_ += earlier ? 0 : 1;
}

void PagedMap::grow() {
  constexpr std::uint64_t fewest = 8;
  const std::uint64_t slots = std::max(fewest, 2 * slots_);
  const std::uint64_t table = pages_.size();
  for (std::uint64_t number = 0; number < slots; ++number) pages_.append_value(Slot{});
  for (std::uint64_t old = 0; old < slots_; ++old) {
    const auto slot = pages_.value_at<Slot>(table_ + old * sizeof(Slot));
    if (slot.size == 0) continue;
    std::uint64_t number = slot.hash & (slots - 1);
    while (pages_.value_at<Slot>(table + number * sizeof(Slot)).size != 0)
      number = (number + 1) & (slots - 1);
    pages_.write(table + number * sizeof(Slot), {reinterpret_cast<const char*>(&slot), sizeof slot});
  }
  table_ = table;
  slots_ = slots;
}

void PagedMap::clear() noexcept {
  pages_.clear();
  slots_ = keys_ = 0;
}

}  // namespace xcsl::buffer
