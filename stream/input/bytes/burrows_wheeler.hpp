#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string_view>

#include "buffer/bytes.hpp"

namespace xcsl::stream::input {

/// Undoes the Burrows-Wheeler transform, in about one more byte for each of the text.
class BurrowsWheeler {
 public:
  explicit BurrowsWheeler(buffer::Budget& budget) : walked_text_(budget), stretches_(budget) {}

  /// Each entry of `column` holds a byte, and is overwritten. There are fewer than 2^24, and `origin` is the
  /// row of the text. That is written in pieces.
  void invert(std::span<std::uint32_t> column, std::uint32_t origin,
              const std::function<void(std::string_view)>& write);

 private:
  /// Text from a marked row onwards.
  struct Stretch {
    std::uint32_t start = 0;  // in `walked_text_`
    std::uint32_t size = 0;
    std::uint32_t next_row = 0;
  };

  void walk_stretches(std::span<const std::uint32_t> links);

  buffer::Bytes walked_text_;
  buffer::Vector<Stretch> stretches_;  // one for each marked row
};

}  // namespace xcsl::stream::input
