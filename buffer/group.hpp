#pragma once

#include <cstdint>
#include <string_view>

#include "buffer/arena.hpp"

namespace xcsl::buffer {

class PagedBytes;

/// What some items with one key amount to. A single item is a group too.
struct Group {
  std::uint64_t count = 0;
  double number = 0;
  std::string_view data;
  std::string_view origin;         // of the first item; of two, the lesser bytes
  PagedBytes* overflow = nullptr;  // holds rows that are too many to copy; see GroupRows
};

/// Bytes in an arena that can be replaced or extended.
struct Blob {
  char* bytes = nullptr;
  std::size_t size = 0;
  std::size_t capacity = 0;

  std::string_view view() const { return {bytes, size}; }
  void assign(std::string_view text, Arena& arena) {
    size = 0;
    append(text, arena);
  }
  void append(std::string_view text, Arena& arena) { commit(copy_bytes(prepare(text.size(), arena), text)); }

  /// As in Bytes.
  char* prepare(std::size_t more, Arena& arena) {
    if (size + more > capacity) {
      capacity = (std::max(size + more, 2 * capacity) + 7) & ~std::size_t{7};
      char* larger = arena.allocate(capacity);
      copy_bytes(larger, view());
      bytes = larger;
    }
    return bytes + size;
  }
  void commit(const char* end) { size = static_cast<std::size_t>(end - bytes); }
};

/// A group that is being built.
struct Cell {
  std::uint64_t count = 0;
  double number = 0;
  Blob data;

  Group group() const { return {count, number, data.view()}; }
};

/// Which parts the groups of an index have, and how two become one.
struct Aggregate {
  bool has_number = false;
  bool has_data = false;
  bool appends = false;                // the data is length-prefixed rows, which `merge` puts end to end
  bool origin_follows_number = false;  // the first item is that with the least number, whatever its origin
  /// Updates all but the count, which is zero the first time. Null if there is nothing else.
  void (*merge)(Cell& cell, const Group& later, Arena& arena) = nullptr;

  void add(Cell& cell, const Group& later, Arena& arena) const {
    if (merge != nullptr) merge(cell, later, arena);
    cell.count += later.count;
  }

  static std::size_t room(std::string_view key, const Group& group) {
    return 4 * longest_varint + sizeof group.number + key.size() + group.data.size() + group.origin.size();
  }
  char* write(char* at, std::string_view key, const Group& group) const {
    at = copy_bytes(write_varint(at, key.size()), key);
    at = write_varint(at, group.count);
    if (has_number) at = copy_bytes(at, {reinterpret_cast<const char*>(&group.number), sizeof group.number});
    if (has_data) at = copy_bytes(write_varint(at, group.data.size()), group.data);
    return copy_bytes(write_varint(at, group.origin.size()), group.origin);
  }
  void write(Bytes& out, std::string_view key, const Group& group) const {
    out.commit(write(out.prepare(room(key, group)), key, group));
  }

  /// Returns the key.
  std::string_view read(ByteReader& in, Group& group) const {
    const std::string_view key = in.sized();
    group.count = in.varint();
    if (has_number) group.number = in.get<double>();
    if (has_data) group.data = in.sized();
    group.origin = in.sized();
    return key;
  }
};

}  // namespace xcsl::buffer
