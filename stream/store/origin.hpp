#pragma once

#include <array>

#include "stream/common/finding_codec.hpp"

namespace xcsl::stream {

/// Where a key first occurred, as an index stores it with each key: in one word if it fits, as it nearly
/// always does.
class Origin {
 public:
  /// Valid until the next call.
  std::string_view encode(const Place& place) {
    if ((place.input >> input_bits | place.position.line >> line_bits |
         place.position.column >> column_bits) != 0) {
      const auto size = static_cast<std::size_t>(write_place(bytes_.data(), place) - bytes_.data());
      return {bytes_.data(), std::max(size, sizeof(std::uint64_t) + 1)};
    }
    const std::uint64_t word =
        (place.input << line_bits | place.position.line) << column_bits | place.position.column;
    std::memcpy(bytes_.data(), &word, sizeof word);
    return {bytes_.data(), sizeof word};
  }

  static Place decode(std::string_view encoded) {
    buffer::ByteReader in(encoded);
    if (encoded.size() != sizeof(std::uint64_t)) return read_place(in);
    const auto word = in.get<std::uint64_t>();
    const auto low = [](std::uint64_t value, unsigned bits) {
      return value & ((std::uint64_t{1} << bits) - 1);
    };
    return {word >> (line_bits + column_bits), {low(word >> column_bits, line_bits), low(word, column_bits)}};
  }

 private:
  static constexpr unsigned input_bits = 12;
  static constexpr unsigned line_bits = 34;
  static constexpr unsigned column_bits = 18;

  std::array<char, 3 * buffer::longest_varint> bytes_{};
};

}  // namespace xcsl::stream
