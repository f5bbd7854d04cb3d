#include "buffer/group_table.hpp"

#include <bit>
#include <cstddef>

namespace xcsl::buffer {
namespace {

constexpr std::size_t fewest_slots = 8;

constexpr std::size_t largest_inline_data = 255;

bool same_bytes(const char* stored, std::string_view key) {
  const std::size_t size = key.size();
  if (size < 8 || size > 16) return std::string_view(stored, size) == key;
  return std::memcmp(stored, key.data(), 8) == 0 &&
         std::memcmp(stored + size - 8, key.data() + size - 8, 8) == 0;
}

}  // namespace

GroupTable::GroupTable(Budget& budget, const Merging& merging)
    : budget_(budget),
      merging_(merging),
      cell_size_(merging.has_data     ? sizeof(Cell)
                 : merging.has_number ? offsetof(Cell, data)
                                      : offsetof(Cell, number)),
      entries_(budget),
      blobs_(budget) {}

std::size_t GroupTable::entry_size(Header header) const {
  return (sizeof(Header) + cell_size_ + header.key_size + header.origin_size + header.data_size + 7) &
         ~std::size_t{7};
}

inline GroupTable::Slot& GroupTable::probe(std::string_view key, std::uint64_t hash) const {
  const auto tag = static_cast<std::uint32_t>(hash >> 32);
  for (std::size_t at = home(hash);; at = (at + 1) & mask_) {
    Slot& slot = slots_[at];
    if (slot.entry == 0) return slot;
    if (slot.hash != tag) continue;
    const char* entry = entry_of(slot);
    const Header header = ByteReader({entry, sizeof(Header)}).get<Header>();
    if (header.key_size == key.size() && same_bytes(entry + sizeof(Header) + cell_size_, key)) return slot;
  }
}

inline std::string_view GroupTable::load(char* entry, Group& group) const {
  ByteReader in({entry, sizeof(Header) + cell_size_});
  const auto header = in.get<Header>();
  group.count = in.get<std::uint64_t>();
  if (!in.done()) group.number = in.get<double>();
  if (!in.done()) {
    const auto data = in.get<Blob>();
    group.data = {data.bytes != nullptr ? data.bytes : inline_data(entry, header), data.size};
  }
  const char* key = entry + sizeof(Header) + cell_size_;
  group.origin = {key + header.key_size, header.origin_size};
  return {key, header.key_size};
}

void GroupTable::add(std::string_view key, std::uint64_t hash, const Group& group) {
  if (4 * (size_ + 1) > 3 * slot_count()) resize(std::max(fewest_slots, 2 * slot_count()));
  Slot& slot = probe(key, hash);
  if (slot.entry == 0) {
    const Header header{key.size(), group.data.size() <= largest_inline_data ? group.data.size() : 0,
                        group.origin.size()};
    const std::size_t size = entry_size(header);
    if (size > entries_.spare()) {
      entries_.reserve(entries_.size() +
                       std::max({size, std::size_t{256}, std::min(entries_.size(), budget_.limit() / 16)}));
    }
    char* entry = entries_.prepare(size);

    std::memcpy(entry, &header, sizeof header);
    std::memset(entry + sizeof header, 0, sizeof(Cell::count));
    copy_bytes(copy_bytes(entry + sizeof header + cell_size_, key), group.origin);
    slot = {static_cast<std::uint32_t>(hash >> 32), static_cast<std::uint32_t>(entries_.size() / 8 + 1)};
    entries_.commit(entry + size);
    ++size_;
  }
  char* stored = entry_of(slot) + sizeof(Header);
  Cell cell;
  std::memcpy(&cell.count, stored, sizeof cell.count);
  if (merging_.merge == nullptr) {
    cell.count += group.count;
    std::memcpy(stored, &cell.count, sizeof cell.count);
    return;
  }
  const auto header = ByteReader({entry_of(slot), sizeof(Header)}).get<Header>();
  char* const inside = inline_data(entry_of(slot), header);
  if (cell.count > 0) std::memcpy(static_cast<void*>(&cell), stored, cell_size_);
  if (cell.data.bytes == nullptr) cell.data = {inside, cell.data.size, header.data_size};
  const std::size_t capacity_before = cell.data.capacity;
  merging_.add(cell, group, blobs_);
  if (cell.data.bytes == inside) cell.data.bytes = nullptr;
  std::memcpy(stored, &cell, cell_size_);
  blob_bytes_ += cell.data.capacity - capacity_before;
  largest_blob_ = std::max(largest_blob_, cell.data.capacity);
}

bool GroupTable::find(std::string_view key, std::uint64_t hash, Group& group) const {
  if (size_ == 0) return false;
  const Slot& slot = probe(key, hash);
  if (slot.entry != 0) load(entry_of(slot), group);
  return slot.entry != 0;
}

void GroupTable::prefetch_entry(std::uint64_t hash) const {
  if (size_ == 0) return;
  for (std::size_t at = home(hash); slots_[at].entry != 0; at = (at + 1) & mask_) {
    if (slots_[at].hash != hash >> 32) continue;
    __builtin_prefetch(entry_of(slots_[at]));
    __builtin_prefetch(entry_of(slots_[at]) + cell_size_ + 24);
    return;
  }
}

void GroupTable::for_each(const GroupVisitor& visit) const {
  for (std::size_t offset = 0; offset < entries_.size();) {
    Group group;
    const std::string_view key = load(entries_.data() + offset, group);
    visit(key, group);
    offset += entry_size(ByteReader(entries_.view(offset)).get<Header>());
  }
}

void GroupTable::reserve(std::size_t keys) {
  const std::size_t slots = std::bit_ceil(std::max(fewest_slots, keys + keys / 2));
  if (slots > slot_count()) resize(slots);
}

void GroupTable::resize(std::size_t slots) {
  const std::size_t old_count = slot_count();
  Slot* const old = std::exchange(slots_, static_cast<Slot*>(budget_.allocate_zeroed(slots * sizeof(Slot))));
  mask_ = slots - 1;
  shift_ = 64 - static_cast<unsigned>(std::countr_zero(slots));
  // Homes are in the order of the hashes, so this writes from front to back.
  for (std::size_t i = 0; i < old_count; ++i) {
    if (old[i].entry == 0) continue;
    std::size_t at = home(std::uint64_t{old[i].hash} << 32);
    while (slots_[at].entry != 0) at = (at + 1) & mask_;
    slots_[at] = old[i];
  }
  budget_.deallocate(old, old_count * sizeof(Slot));
}

std::size_t GroupTable::next_growth() const {
  const std::size_t slots = 4 * (size_ + 1) > 3 * slot_count() ? 2 * slot_count() * sizeof(Slot) : 0;
  return std::max(slots, 2 * largest_blob_);
}

void GroupTable::clear() {
  if (size_ > 0) std::memset(slots_, 0, slot_count() * sizeof(Slot));
  size_ = blob_bytes_ = largest_blob_ = 0;
  entries_.clear();
  blobs_.clear();
}

void GroupTable::release() {
  budget_.deallocate(slots_, slot_count() * sizeof(Slot));
  slots_ = nullptr;
  size_ = mask_ = 0;
  clear();
  entries_.release();
  blobs_.release();
}

}  // namespace xcsl::buffer
