#pragma once

#include <functional>

#include "buffer/group.hpp"
#include "buffer/hash.hpp"

namespace xcsl::buffer {

/// GCC drops a function that does nothing but prefetch, unless it holds something volatile.
inline void prefetch(const void* address) {
  __builtin_prefetch(address);
  asm volatile("");
}

using GroupVisitor = std::function<void(std::string_view key, const Group& group)>;

/// A hash table from keys, compared in full, to groups. Entries lie end to end, and have only the parts in
/// use.
class GroupTable {
 public:
  /// A view of one entry, valid until the table changes.
  class Entry {
   public:
    Entry(const GroupTable& table, char* bytes) : table_(table), bytes_(bytes) {}

    explicit operator bool() const { return bytes_ != nullptr; }
    std::string_view key() const { return {bytes_ + table_.key_offset_, header().key_size}; }
    std::uint64_t count() const { return part<std::uint64_t>(sizeof(Header)); }
    std::uint64_t count_or_zero() const { return bytes_ != nullptr ? count() : 0; }
    std::string_view origin() const { return {key().data() + key().size(), header().origin_size}; }
    Group group() const {
      Group group{.count = count(), .origin = origin()};
      if (table_.aggregate_.has_number) group.number = part<double>(sizeof(Header) + sizeof group.count);
      if (!table_.aggregate_.has_data) return group;
      const auto data = part<Blob>(sizeof(Header) + sizeof group.count + sizeof group.number);
      group.data = {data.bytes != nullptr ? data.bytes : inside(), data.size};
      return group;
    }

   private:
    friend class GroupTable;
    /// Then come the cell, the key, the origin, and room for short data, which is used if the cell points to
    /// none.
    struct Header {
      std::uint32_t key_size;
      std::uint16_t origin_size;
      std::uint16_t data_size;
    };

    template <class T>
    T part(std::size_t offset) const {
      return ByteReader({bytes_ + offset, sizeof(T)}).get<T>();
    }
    Header header() const { return part<Header>(0); }
    char* inside() const { return bytes_ + table_.key_offset_ + header().key_size + header().origin_size; }

    const GroupTable& table_;
    char* bytes_;
  };

  GroupTable(Budget& budget, const Aggregate& aggregate);
  GroupTable(const GroupTable&) = delete;
  GroupTable& operator=(const GroupTable&) = delete;
  ~GroupTable() { release(); }

  void add(std::string_view key, const Group& group);
  /// Sized records, each as Aggregate::write makes it. Returns false if the weight then exceeds `limit`,
  /// unless it is that of one group that does not grow.
  bool add_all(std::string_view items, std::size_t limit);

  [[gnu::always_inline]] Entry find(std::string_view key, std::uint64_t key_hash) const {
    if (size_ == 0) return {*this, nullptr};
    const Slot& slot = probe(key, key_hash);
    return {*this, slot.entry != 0 ? bytes_of(slot) : nullptr};
  }
  [[gnu::always_inline]] Entry find(std::string_view key) const { return find(key, hash(key)); }

  void for_each(const GroupVisitor& visit) const;

  /// Fetch into the cache what a lookup reads first, and what it reads once that has arrived.
  void prefetch_slot(std::uint64_t key_hash) const {
    prefetch(slots_ + home(key_hash));
    prefetch(slots_ + ((home(key_hash) + nearby - 1) & mask_));
  }
  /// Cheaper, and right for most keys.
  void prefetch_home_entry(std::uint64_t key_hash) const {
    if (size_ > 0) prefetch(entries_.data() + std::size_t{slots_[home(key_hash)].entry} * 8);
  }
  void prefetch_entry(std::uint64_t key_hash) const {
    if (size_ == 0) return;
    // Without a branch, which could not be predicted. A key that is absent or far from home fetches the first
    // entry.
    const Slot* const near = slots_ + std::min(home(key_hash), mask_ + 1 - nearby);
    std::uint32_t entry = 1;
    for (std::size_t i = 0; i < nearby; ++i)
      entry = std::max(entry, near[i].entry & (0U - (near[i].hash == key_hash >> 32 ? 1U : 0U)));
    prefetch(bytes_of({0, entry}));
    prefetch(bytes_of({0, entry}) + key_offset_ + 15);
  }

  void reserve(std::size_t keys);
  /// Keeps the memory for the next use.
  void clear();
  void release();

  const Aggregate& aggregate() const { return aggregate_; }
  std::size_t size() const { return size_; }
  std::size_t largest_blob() const { return largest_blob_; }
  std::size_t footprint() const {
    return slot_count() * sizeof(Slot) + entries_.capacity() + blobs_.footprint();
  }
  /// The bytes that the groups take, however much is reserved.
  std::size_t weight() const { return entries_.size() + 2 * (size_ * sizeof(Slot) + blob_bytes_); }
  /// The most that the next `add` of small values can allocate in one piece.
  std::size_t next_growth() const {
    const std::size_t slots = size_ == most_keys_ ? 2 * slot_count() * sizeof(Slot) : 0;
    return std::max({slots, 2 * largest_blob_, entries_.spare() < small_entry ? entries_step() : 0});
  }
  /// The entries cannot be addressed beyond this.
  bool is_full() const { return entries_.size() > (std::size_t{31} << 30); }

  /// The same for all tables.
  const KeyHasher hash;

 private:
  static constexpr std::size_t small_entry = 2048;
  static constexpr std::size_t nearby = 4;  // slots, in which nearly all keys are found

  struct Slot {
    std::uint32_t hash;   // the upper half, whose top bits are the slot's home
    std::uint32_t entry;  // its offset in eighths, plus one; 0 is free
  };

  std::size_t slot_count() const { return slots_ != nullptr ? mask_ + 1 : 0; }
  std::size_t entries_step() const { return std::min(entries_.size(), budget_.limit() / 16); }
  std::size_t home(std::uint64_t key_hash) const { return (key_hash >> shift_) & mask_; }
  char* bytes_of(const Slot& slot) const { return entries_.data() + std::size_t{slot.entry - 1} * 8; }
  [[gnu::always_inline]] Slot& probe(std::string_view key, std::uint64_t key_hash) const {
    for (std::size_t at = home(key_hash);; at = (at + 1) & mask_) {
      Slot& slot = slots_[at];
      if (slot.entry == 0) return slot;
      if (slot.hash == key_hash >> 32 && same_bytes(Entry(*this, bytes_of(slot)).key(), key)) return slot;
    }
  }
  std::size_t size_of(Entry::Header header) const;
  void add(std::string_view key, std::uint64_t key_hash, const Group& group);
  void keep_first_origin(Entry entry, const Group& group) const;
  void merge_into(Entry entry, const Group& group);
  void resize(std::size_t slots);

  Slot* slots_ = nullptr;
  std::size_t mask_ = 0;
  unsigned shift_ = 0;
  std::size_t size_ = 0;
  std::size_t most_keys_ = 0;  // before the slots are doubled
  std::size_t key_offset_;
  Bytes entries_;
  Budget& budget_;
  const Aggregate& aggregate_;
  Arena blobs_;
  std::size_t blob_bytes_ = 0;
  std::size_t largest_blob_ = 0;
};

}  // namespace xcsl::buffer
