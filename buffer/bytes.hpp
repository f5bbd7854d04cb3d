#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstring>
#include <string_view>
#include <utility>

#include "buffer/budget.hpp"

namespace xcsl::buffer {

constexpr std::size_t longest_varint = 10;
/// How far ahead of its end a long run is fetched for writing.
constexpr std::size_t write_ahead = 1024;

/// memcpy, without a call for the short values that dumps mostly hold. Returns the end of the copy.
inline char* copy_bytes(char* to, std::string_view from) {
  const std::size_t size = from.size();
  const char* source = from.data();
  if (size > 16) {
    std::memcpy(to, source, size);
  } else if (size >= 8) {
    std::memcpy(to, source, 8);
    std::memcpy(to + size - 8, source + size - 8, 8);
  } else if (size >= 4) {
    std::memcpy(to, source, 4);
    std::memcpy(to + size - 4, source + size - 4, 4);
  } else if (size > 0) {
    to[0] = source[0];
    to[size / 2] = source[size / 2];
    to[size - 1] = source[size - 1];
  }
  return to + size;
}

/// Equality, without a call for short values.
inline bool same_bytes(std::string_view a, std::string_view b) {
  const std::size_t size = a.size();
  if (size != b.size()) return false;
  const auto ends_agree = [&](auto word) {
    return std::memcmp(a.data(), b.data(), sizeof word) == 0 &&
           std::memcmp(a.data() + size - sizeof word, b.data() + size - sizeof word, sizeof word) == 0;
  };
  if (size - 4 > 12) return a == b;
  return size >= 8 ? ends_agree(std::uint64_t{}) : ends_agree(std::uint32_t{});
}

/// For numbers that are written often and seldom read: no loop, and nearly as short as a varint. Needs room
/// for `longest_varint` bytes.
inline char* write_packed(char* to, std::uint64_t value) {
  static_assert(std::endian::native == std::endian::little);
  const auto size = static_cast<std::size_t>(std::bit_width(value | 1) + 7) / 8;
  *to = static_cast<char>(size);
  std::memcpy(to + 1, &value, sizeof value);
  return to + 1 + size;
}

/// Eight bytes that compare as the number does.
inline char* write_sortable(char* to, std::uint64_t value) {
  value = __builtin_bswap64(value);
  std::memcpy(to, &value, sizeof value);
  return to + sizeof value;
}

constexpr std::size_t varint_size(std::uint64_t value) {
  std::size_t size = 1;
  for (; value >= 0x80; value >>= 7) ++size;
  return size;
}

inline char* write_varint(char* to, std::uint64_t value) {
  for (; value >= 0x80; value >>= 7) *to++ = static_cast<char>(value | 0x80);
  *to++ = static_cast<char>(value);
  return to;
}

/// A growing run of bytes in a budget. The `put` functions write what ByteReader reads.
class Bytes {
 public:
  explicit Bytes(Budget& budget) : budget_(&budget) {}
  Bytes(Bytes&& other) noexcept : budget_(other.budget_) { swap(other); }
  Bytes& operator=(Bytes&& other) noexcept {
    swap(other);
    return *this;
  }
  ~Bytes() { release(); }

  char* data() const { return begin_; }
  std::size_t size() const { return static_cast<std::size_t>(end_ - begin_); }
  std::size_t capacity() const { return static_cast<std::size_t>(limit_ - begin_); }
  std::size_t spare() const { return static_cast<std::size_t>(limit_ - end_); }
  Budget& budget() const { return *budget_; }
  bool empty() const { return end_ == begin_; }
  std::string_view view() const { return {begin_, size()}; }
  std::string_view view(std::size_t from) const { return {begin_ + from, size() - from}; }

  void clear() { end_ = begin_; }
  void truncate(std::size_t size) { end_ = begin_ + size; }
  /// Empties the run and gives its memory back.
  void release() {
    budget_->deallocate(begin_, capacity());
    begin_ = end_ = limit_ = nullptr;
  }
  void reserve(std::size_t capacity);

  /// Where at least `bytes` more can be written; `commit` says where the writing ended.
  char* prepare(std::size_t bytes) {
    if (bytes > spare()) [[unlikely]] {
      grow(bytes);
    }
    return end_;
  }
  void commit(char* end) { end_ = end; }

  void append(std::string_view bytes) { end_ = copy_bytes(prepare(bytes.size()), bytes); }
  void assign(std::string_view bytes) {
    clear();
    append(bytes);
  }
  template <class T>
  void put(const T& value) {
    std::memcpy(prepare(sizeof(T)), &value, sizeof(T));
    end_ += sizeof(T);
  }
  void put_varint(std::uint64_t value) { end_ = write_varint(prepare(longest_varint), value); }
  void put_sized(std::string_view bytes) {
    end_ = copy_bytes(write_varint(prepare(longest_varint + bytes.size()), bytes.size()), bytes);
  }

  void swap(Bytes& other) noexcept {
    std::swap(budget_, other.budget_);
    std::swap(begin_, other.begin_);
    std::swap(end_, other.end_);
    std::swap(limit_, other.limit_);
  }

 private:
  void grow(std::size_t bytes);

  Budget* budget_;
  char* begin_ = nullptr;
  char* end_ = nullptr;
  char* limit_ = nullptr;
};

/// Reads back what this process wrote, so it checks nothing.
class ByteReader {
 public:
  explicit ByteReader(std::string_view bytes) : at_(bytes.data()), end_(at_ + bytes.size()) {}

  bool done() const { return at_ == end_; }
  std::string_view rest() const { return {at_, static_cast<std::size_t>(end_ - at_)}; }

  template <class T>
  T get() {
    T value;
    std::memcpy(&value, at_, sizeof(T));
    at_ += sizeof(T);
    return value;
  }
  std::uint64_t varint() {
    std::uint64_t value = static_cast<unsigned char>(*at_++);
    if (value < 0x80) [[likely]] {
      return value;
    }
    value &= 0x7F;
    for (unsigned shift = 7;; shift += 7) {
      const std::uint64_t byte = static_cast<unsigned char>(*at_++);
      value |= (byte & 0x7F) << shift;
      if (byte < 0x80) return value;
    }
  }
  std::uint64_t packed() {
    std::uint64_t value = 0;
    sized().copy(reinterpret_cast<char*>(&value), sizeof value);
    return value;
  }
  std::uint64_t sortable() { return __builtin_bswap64(get<std::uint64_t>()); }
  std::string_view take(std::size_t size) { return {std::exchange(at_, at_ + size), size}; }
  std::string_view sized() { return take(varint()); }

 private:
  const char* at_;
  const char* end_;
};

}  // namespace xcsl::buffer
