#pragma once

#include <functional>

#include "buffer/group.hpp"
#include "buffer/hash.hpp"

namespace xcsl::buffer {

using GroupVisitor = std::function<void(std::string_view key, const Group& group)>;

/// A hash table from keys, compared in full, to groups. Entries lie end to end, and have only the parts in
/// use.
class GroupTable {
 public:
  GroupTable(Budget& budget, const Merging& merging);
  GroupTable(const GroupTable&) = delete;
  GroupTable& operator=(const GroupTable&) = delete;
  ~GroupTable() { release(); }

  /// `hash` is `hash_key(key)`. A group that was found is valid until the table changes.
  void add(std::string_view key, std::uint64_t hash, const Group& group);
  bool find(std::string_view key, std::uint64_t hash, Group& group) const;
  void for_each(const GroupVisitor& visit) const;

  /// Fetch into the cache what a lookup reads first, and what it reads once that has arrived.
  void prefetch_slot(std::uint64_t hash) const { __builtin_prefetch(slots_ + home(hash)); }
  void prefetch_entry(std::uint64_t hash) const;

  void reserve(std::size_t keys);
  /// Keeps the memory for the next use.
  void clear();
  void release();

  std::size_t size() const { return size_; }
  std::size_t footprint() const {
    return slot_count() * sizeof(Slot) + entries_.capacity() + blobs_.footprint();
  }
  /// The bytes that the groups take, however much is reserved.
  std::size_t weight() const { return entries_.size() + 2 * (size_ * sizeof(Slot) + blob_bytes_); }
  /// The most that the next `add` of small values can allocate in one piece.
  std::size_t next_growth() const;
  /// The entries cannot be addressed beyond this.
  bool is_full() const { return entries_.size() > (std::size_t{31} << 30); }

 private:
  struct Slot {
    std::uint32_t hash;   // the upper half, whose top bits are the slot's home
    std::uint32_t entry;  // its offset in eighths, plus one; 0 is free
  };
  /// Then come the cell, the key, the origin, and room for data that is short, when the cell points to none.
  struct Header {
    std::uint64_t key_size : 48;
    std::uint64_t data_size : 8;
    std::uint64_t origin_size : 8;
  };

  std::size_t slot_count() const { return slots_ != nullptr ? mask_ + 1 : 0; }
  std::size_t home(std::uint64_t hash) const { return (hash >> shift_) & mask_; }
  char* entry_of(const Slot& slot) const { return entries_.data() + std::size_t{slot.entry - 1} * 8; }
  Slot& probe(std::string_view key, std::uint64_t hash) const;
  std::string_view load(char* entry, Group& group) const;
  std::size_t entry_size(Header header) const;
  char* inline_data(char* entry, Header header) const {
    return entry + sizeof(Header) + cell_size_ + header.key_size + header.origin_size;
  }
  void resize(std::size_t slots);

  Budget& budget_;
  const Merging& merging_;
  std::size_t cell_size_;
  Slot* slots_ = nullptr;
  std::size_t mask_ = 0;
  unsigned shift_ = 0;
  std::size_t size_ = 0;
  Bytes entries_;
  Arena blobs_;
  std::size_t blob_bytes_ = 0;
  std::size_t largest_blob_ = 0;
};

}  // namespace xcsl::buffer
