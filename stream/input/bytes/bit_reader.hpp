#pragma once

#include <cstdint>
#include <cstring>
#include <string_view>

namespace xcsl::stream::input {

/// Reads bits, the highest of each byte first. After the end come zeros.
class BitReader {
 public:
  explicit BitReader(std::string_view bytes) : bytes_(bytes) {}

  /// From 1 to 56 bits.
  std::uint64_t peek(unsigned count) const {
    const std::size_t at = position_ / 8;
    std::uint64_t word = 0;
    if (at + sizeof word <= bytes_.size()) [[likely]] {
      std::memcpy(&word, bytes_.data() + at, sizeof word);
    } else if (at < bytes_.size()) {
      std::memcpy(&word, bytes_.data() + at, bytes_.size() - at);
    }
    return __builtin_bswap64(word) << position_ % 8 >> (64 - count);
  }
  void skip(unsigned count) { position_ += count; }
  std::uint64_t read(unsigned count) {
    const std::uint64_t value = peek(count);
    skip(count);
    return value;
  }
  void skip_to_byte() { position_ = (position_ + 7) / 8 * 8; }

  /// Negative after the end.
  std::int64_t bits_left() const { return static_cast<std::int64_t>(bytes_.size() * 8 - position_); }

 private:
  std::string_view bytes_;
  std::size_t position_ = 0;
};

}  // namespace xcsl::stream::input
