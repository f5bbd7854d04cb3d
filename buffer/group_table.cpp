#include "buffer/group_table.hpp"

#include <array>
#include <bit>
#include <cstddef>
#include <limits>
#include <span>

namespace xcsl::buffer {
namespace {

constexpr std::size_t fewest_slots = 8;
constexpr std::size_t largest_inline_data = 1024;

std::size_t cell_size(const Aggregate& aggregate) {
  return aggregate.has_data     ? sizeof(Cell)
         : aggregate.has_number ? offsetof(Cell, data)
                                : offsetof(Cell, number);
}

}  // namespace

GroupTable::GroupTable(Budget& budget, const Aggregate& aggregate)
    : key_offset_(sizeof(Entry::Header) + cell_size(aggregate)),
      entries_(budget),
      budget_(budget),
      aggregate_(aggregate),
      blobs_(budget) {}

inline std::size_t GroupTable::size_of(Entry::Header header) const {
  return (key_offset_ + header.key_size + header.origin_size + header.data_size + 7) & ~std::size_t{7};
}

[[gnu::always_inline]] inline void GroupTable::add(std::string_view key, std::uint64_t key_hash,
                                                   const Group& group) {
  if (size_ == most_keys_) [[unlikely]] {
    resize(std::max(fewest_slots, 2 * slot_count()));
  }
  Slot& slot = probe(key, key_hash);
  if (slot.entry != 0) {
    if (!group.origin.empty()) keep_first_origin({*this, bytes_of(slot)}, group);
    return merge_into({*this, bytes_of(slot)}, group);
  }

  if (key.size() > std::numeric_limits<std::uint32_t>::max()) throw OutOfBudget();
  const Entry::Header header{
      static_cast<std::uint32_t>(key.size()), static_cast<std::uint16_t>(group.origin.size()),
      static_cast<std::uint16_t>(group.data.size() <= largest_inline_data ? group.data.size() : 0)};
  const std::size_t size = size_of(header);
  if (size > entries_.spare()) [[unlikely]] {
    entries_.reserve(entries_.size() + std::max({size, std::size_t{256}, entries_step()}));
  }
  char* const bytes = entries_.data() + entries_.size();
  __builtin_prefetch(bytes + write_ahead, 1);
  slot = {static_cast<std::uint32_t>(key_hash >> 32), static_cast<std::uint32_t>(entries_.size() / 8 + 1)};
  entries_.commit(bytes + size);
  ++size_;
  const bool only_counts = aggregate_.merge == nullptr;
  const std::uint64_t count = only_counts ? group.count : 0;
  copy_bytes(copy_bytes(bytes + key_offset_, key), group.origin);
  std::memcpy(bytes, &header, sizeof header);
  std::memcpy(bytes + sizeof header, &count, sizeof count);
  if (!only_counts) merge_into({*this, bytes}, group);
}

void GroupTable::add(std::string_view key, const Group& group) { add(key, hash(key), group); }

[[gnu::flatten]] bool GroupTable::add_all(std::string_view items, std::size_t limit) {
  // The slots of the next few keys are fetched while these are read.
  struct Item {
    std::string_view record;
    std::uint64_t hash;
  };
  std::array<Item, 32> batch;  // NOLINT(cppcoreguidelines-pro-type-member-init)
  for (ByteReader in(items); !in.done();) {
    std::size_t count = 0;
    for (; count < batch.size() && !in.done(); ++count) {
      const std::string_view record = in.sized();
      batch[count] = {record, hash(ByteReader(record).sized())};
      prefetch(slots_ + home(batch[count].hash));
    }
    for (const Item& item : std::span(batch).first(count)) {
      ByteReader record(item.record);
      Group group;
      const std::string_view key = aggregate_.read(record, group);
      add(key, item.hash, group);
    }
  }
  return weight() <= limit || (size_ == 1 && !aggregate_.appends);
}

/// Items that nest, or that had to wait, do not come in their order.
void GroupTable::keep_first_origin(Entry entry, const Group& group) const {
  const bool is_earlier =
      aggregate_.origin_follows_number ? group.number < entry.group().number : group.origin < entry.origin();
  if (is_earlier && group.origin.size() == entry.origin().size())
    copy_bytes(entry.inside() - group.origin.size(), group.origin);
}

void GroupTable::merge_into(Entry entry, const Group& group) {
  char* const stored = entry.bytes_ + sizeof(Entry::Header);
  Cell cell{entry.count()};
  if (!aggregate_.has_data) {
    if (aggregate_.has_number && cell.count > 0)
      cell.number = entry.part<double>(sizeof(Entry::Header) + sizeof cell.count);
    aggregate_.add(cell, group, blobs_);
    std::memcpy(stored, &cell.count, sizeof cell.count);
    if (aggregate_.has_number) std::memcpy(stored + sizeof cell.count, &cell.number, sizeof cell.number);
    return;
  }
  if (cell.count > 0) cell = entry.part<Cell>(sizeof(Entry::Header));
  if (cell.data.bytes == nullptr) cell.data = {entry.inside(), cell.data.size, entry.header().data_size};
  const std::size_t capacity_before = cell.data.capacity;
  aggregate_.add(cell, group, blobs_);
  if (cell.data.bytes == entry.inside()) cell.data.bytes = nullptr;
  std::memcpy(stored, &cell, sizeof cell);
  blob_bytes_ += cell.data.capacity - capacity_before;
  largest_blob_ = std::max(largest_blob_, cell.data.capacity);
}

void GroupTable::for_each(const GroupVisitor& visit) const {
  for (std::size_t offset = 0; offset < entries_.size();) {
    const Entry entry(*this, entries_.data() + offset);
    visit(entry.key(), entry.group());
    offset += size_of(entry.header());
  }
}

void GroupTable::reserve(std::size_t keys) {
  const std::size_t slots = std::bit_ceil(std::max(fewest_slots, keys + keys / 8 * 5 + 8));
  if (slots > slot_count()) resize(slots);
}

void GroupTable::resize(std::size_t slots) {
  const std::size_t old_count = slot_count();
  Slot* const old = std::exchange(slots_, static_cast<Slot*>(budget_.allocate_zeroed(slots * sizeof(Slot))));
  mask_ = slots - 1;
  most_keys_ = slots / 8 * 5;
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

void GroupTable::clear() {
  if (size_ > 0) std::memset(slots_, 0, slot_count() * sizeof(Slot));
  size_ = blob_bytes_ = largest_blob_ = 0;
  entries_.clear();
  blobs_.clear();
}

void GroupTable::release() {
  budget_.deallocate(slots_, slot_count() * sizeof(Slot));
  slots_ = nullptr;
  size_ = mask_ = most_keys_ = 0;
  clear();
  entries_.release();
  blobs_.release();
}

}  // namespace xcsl::buffer
