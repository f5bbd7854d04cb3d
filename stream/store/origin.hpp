#pragma once

#include <array>

#include "buffer/bytes.hpp"
#include "stream/common/finding.hpp"

namespace xcsl::stream {

/// Where a key first occurred, as an index stores it with each key: in one word if it fits, and in two on a
/// very long line. Of two origins of one size, the lesser bytes are the earlier place.
class Origin {
 public:
  /// Valid until the next call.
  std::string_view encode(const Place& place) {
    const auto [line, column] = place.position;
    char* const at = bytes_.data();
    if ((place.input >> input_bits | line >> line_bits | column >> column_bits) == 0)
      return {at, buffer::write_sortable(at, (place.input << line_bits | line) << column_bits | column)};
    return {at,
            buffer::write_sortable(buffer::write_sortable(at, place.input << wide_line_bits | line), column)};
  }

  static Place decode(std::string_view encoded) {
    buffer::ByteReader in(encoded);
    const std::uint64_t word = in.sortable();
    const auto low = [](std::uint64_t value, unsigned bits) {
      return value & ((std::uint64_t{1} << bits) - 1);
    };
    if (!in.done()) return {word >> wide_line_bits, {low(word, wide_line_bits), in.sortable()}};
    return {word >> (line_bits + column_bits), {low(word >> column_bits, line_bits), low(word, column_bits)}};
  }

  /// Both may be empty.
  static std::string_view earlier(std::string_view a, std::string_view b) {
    return a.empty() || (!b.empty() && decode(b).is_before(decode(a))) ? b : a;
  }

 private:
  static constexpr unsigned input_bits = 12;
  static constexpr unsigned line_bits = 34;
  static constexpr unsigned column_bits = 18;
  static constexpr unsigned wide_line_bits = 42;

  std::array<char, 2 * sizeof(std::uint64_t)> bytes_{};
};

}  // namespace xcsl::stream
