#pragma once

// Structs that own their contents, as bytes that another process can read. Each lists its members once:
//
//     static void fields(auto& self, auto& codec) { codec(self.path, self.sizes); }

#include <ranges>
#include <string>

#include "buffer/record.hpp"

namespace xcsl::stream::shard {

class FieldWriter {
 public:
  explicit FieldWriter(std::string& out) : plain_(out) {}
  void operator()(const auto&... fields) { (write(fields), ...); }

 private:
  template <class T>
  void write(const T& field) {
    if constexpr (std::is_same_v<T, std::string>) {
      plain_(std::string_view(field));
    } else if constexpr (std::is_integral_v<T> || std::is_enum_v<T>) {
      plain_(field);
    } else if constexpr (std::ranges::range<T>) {
      plain_(field.size());
      for (const auto& item : field) write(item);
    } else if constexpr (requires { field.second; }) {
      (*this)(field.first, field.second);
    } else {
      T::fields(field, *this);
    }
  }

  buffer::RecordWriter<std::string> plain_;
};

/// Checks nothing, so the bytes must have passed their checksum.
class FieldReader {
 public:
  explicit FieldReader(std::string_view bytes) : plain_(bytes) {}
  void operator()(auto&... fields) { (read(fields), ...); }

 private:
  template <class T>
  T next() {
    T item{};
    read(item);
    return item;
  }

  template <class T>
  void read(T& field) {
    if constexpr (std::is_same_v<T, std::string>) {
      field = next<std::string_view>();
    } else if constexpr (std::is_integral_v<T> || std::is_enum_v<T> || std::is_same_v<T, std::string_view>) {
      plain_(field);
    } else if constexpr (requires { typename T::mapped_type; }) {
      for (auto left = next<std::size_t>(); left > 0; --left) read(field[next<typename T::key_type>()]);
    } else if constexpr (std::ranges::range<T>) {
      for (auto left = next<std::size_t>(); left > 0; --left)
        field.insert(field.end(), next<typename T::value_type>());
    } else {
      T::fields(field, *this);
    }
  }

  buffer::RecordReader plain_;
};

std::string encoded(const auto&... fields) {
  std::string bytes;
  FieldWriter writer(bytes);
  writer(fields...);
  return bytes;
}

void decode(std::string_view bytes, auto&... fields) {
  FieldReader reader(bytes);
  reader(fields...);
}

}  // namespace xcsl::stream::shard
