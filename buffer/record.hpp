#pragma once

// Structs as bytes, for batches and spools. A struct lists its fields once, for writing and reading alike:
//
//     void list_fields(auto& codec, auto& point) { codec(point.x, point.y, point.label); }
//
// A field is an integer, an enum, a string_view, or a pointer, which only this process can use.

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "buffer/bytes.hpp"

namespace xcsl::buffer {

/// Appends to Bytes or to a std::string.
template <class Out>
class RecordWriter {
 public:
  explicit RecordWriter(Out& out) : out_(out) {}

  void operator()(const auto&... fields) { (write(fields), ...); }

  /// `each` lists the fields of one item.
  template <class T>
  void list(std::span<const T> items, std::vector<T>* /*storage*/, const auto& each) {
    write(items.size());
    for (const T& item : items) each(item);
  }

  template <class T>
  void optional(const std::optional<T>& item, const auto& each) {
    write(item.has_value());
    if (item) each(*item);
  }

 private:
  void write(std::string_view text) {
    write(text.size());
    out_.append(text);
  }
  void write(const auto* pointer) { write(std::bit_cast<std::uintptr_t>(pointer)); }
  void write(auto number) {
    // Twice the room: GCC 12 checks each branch of `copy_bytes` against it, also that for over 16 bytes.
    std::array<char, 2 * longest_varint> bytes{};
    out_.append(
        std::string_view(bytes.data(), write_varint(bytes.data(), static_cast<std::uint64_t>(number))));
  }

  Out& out_;
};

/// The views that it reads point into the record, and a list into its `storage`.
class RecordReader {
 public:
  explicit RecordReader(std::string_view record) : in_(record) {}

  void operator()(auto&... fields) { (read(fields), ...); }

  template <class T>
  void list(std::span<const T>& items, std::vector<T>* storage, const auto& each) {
    storage->resize(in_.varint());
    for (T& item : *storage) each(item);
    items = *storage;
  }

  template <class T>
  void optional(std::optional<T>& item, const auto& each) {
    if (in_.varint() != 0) each(item.emplace());
  }

 private:
  void read(std::string_view& text) { text = in_.sized(); }
  template <class T>
  void read(const T*& pointer) {
    pointer = std::bit_cast<const T*>(static_cast<std::uintptr_t>(in_.varint()));
  }
  template <class T>
  void read(T& number) {
    number = static_cast<T>(in_.varint());
  }

  ByteReader in_;
};

}  // namespace xcsl::buffer
