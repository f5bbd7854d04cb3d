#pragma once

// The items of XPath 3.1, and sequences of them as bytes. A sequence is rows (see plan/term/term.hpp), one
// for each item, so taps, spools and loops carry it like any text.

#include <cstring>
#include <optional>
#include <string_view>

#include "buffer/group.hpp"
#include "plan/xpath/item_type.hpp"
#include "stream/common/run_error.hpp"

namespace xcsl::stream {

using plan::ItemType;

/// The bytes are, by the type:
///  - a string, a URI or untyped text: its UTF-8;
///  - a decimal or an integer: its canonical text, as in stream/value/decimal.hpp;
///  - a boolean, a float or a double, a duration, a date or a time: a bool, a double, a Duration, a Moment;
///  - a binary: its octets;
///  - a QName: its namespace, a zero byte, and the name with its prefix;
///  - a node: its NodeId. Only the tree evaluator makes these.
struct Item {
  ItemType type = ItemType::string;
  std::string_view bytes;

  template <class T>
  T as() const {
    T value;
    std::memcpy(&value, bytes.data(), sizeof value);
    return value;
  }
};

template <class T>
Item make_item(ItemType type, const T& value, buffer::Arena& arena) {
  return {type, arena.copy({reinterpret_cast<const char*>(&value), sizeof value})};
}

constexpr Item boolean_item(bool value) { return {ItemType::boolean, {value ? "\1" : "\0", 1}}; }

/// A view of a sequence.
class Items {
 public:
  class Iterator {
   public:
    explicit Iterator(std::string_view rest) : rest_(rest) {}
    Item operator*() const {
      const std::string_view row = buffer::ByteReader(rest_).sized();
      return {static_cast<ItemType>(row[0]), {row.data() + 1, row.size() - 1}};
    }
    Iterator& operator++() {
      buffer::ByteReader in(rest_);
      in.sized();
      rest_ = in.rest();
      return *this;
    }
    bool operator==(std::default_sentinel_t /*end*/) const { return rest_.empty(); }
    std::string_view rest() const { return rest_; }

   private:
    std::string_view rest_;
  };

  explicit Items(std::string_view bytes) : bytes_(bytes) {}

  Iterator begin() const { return Iterator(bytes_); }
  static std::default_sentinel_t end() { return {}; }
  std::string_view bytes() const { return bytes_; }
  bool empty() const { return bytes_.empty(); }
  bool has_several() const { return !empty() && ++begin() != end(); }
  std::optional<Item> first() const { return empty() ? std::nullopt : std::optional(*begin()); }

  std::size_t size() const {
    std::size_t count = 0;
    for (Iterator at = begin(); at != end(); ++at) ++count;
    return count;
  }

  Items drop(std::size_t count) const {
    Iterator at = begin();
    for (; count > 0 && at != end(); --count) ++at;
    return Items(at.rest());
  }

  Items take(std::size_t count) const {
    return Items(bytes_.substr(0, bytes_.size() - drop(count).bytes().size()));
  }

 private:
  std::string_view bytes_;
};

constexpr std::size_t item_room(Item item) { return buffer::longest_varint + 1 + item.bytes.size(); }

inline char* write_item(char* to, Item item) {
  to = buffer::write_varint(to, item.bytes.size() + 1);
  *to = static_cast<char>(item.type);
  return buffer::copy_bytes(to + 1, item.bytes);
}

/// The sequence of one item.
inline std::string_view boxed(Item item, buffer::Arena& arena) {
  char* const begin = arena.allocate(item_room(item));
  return {begin, write_item(begin, item)};
}

/// Builds a sequence in an arena, which must not be rewound past an `add` while the sequence is in use.
class ItemList {
 public:
  explicit ItemList(buffer::Arena& arena) : arena_(arena) {}

  void add(Item item) { bytes_.commit(write_item(bytes_.prepare(item_room(item), arena_), item)); }
  void add(Items items) { bytes_.append(items.bytes(), arena_); }
  Items items() const { return Items(bytes_.view()); }

 private:
  buffer::Arena& arena_;
  buffer::Blob bytes_;
};

}  // namespace xcsl::stream
