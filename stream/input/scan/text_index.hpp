#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>

#include "plan/xml/characters.hpp"
#include "stream/common/run_error.hpp"

namespace xcsl::stream::input {

static_assert(std::endian::native == std::endian::little, "bit n of a word must stand for byte n");

/// The index has a bit for each byte, in words.
constexpr std::size_t index_block_size = 64;

struct LineBlock {
  std::uint64_t breaks = 0;      // where a line ends
  std::uint64_t characters = 0;  // where a character starts, but for those of line ends
  std::uint64_t line = 0;        // of the block's first byte
  std::uint64_t column = 0;      // the same, but from 0

  /// The position after the bytes in `passed`, which are the block's first.
  [[gnu::always_inline]] Position after(std::uint64_t passed) const {
    const std::uint64_t ended = breaks & passed;
    const std::uint64_t on_line = (characters & passed) >> (63 - std::countl_zero(ended | 1));
    // Without a branch, since whether the line began in this block cannot be predicted.
    const std::uint64_t before = column & (ended == 0 ? ~std::uint64_t{0} : 0);
    return {line + static_cast<unsigned>(std::popcount(ended)),
            before + 1 + static_cast<unsigned>(std::popcount(on_line))};
  }
};

/// Tells in a few instructions where the next byte of interest is, and the position of any byte.
/// The end of the text is a stop of both kinds.
struct TextIndex {
  const char* text;
  std::uint64_t* text_stops;   // `<`, `&`, and the `>` of `]]>`
  std::uint64_t* value_stops;  // `<`, `&`, quotes, tabs and line ends
  LineBlock* lines;

  [[gnu::always_inline]] static std::size_t next(const std::uint64_t* stops, std::size_t at) {
    // A load from the nearest byte sees at least 57 bits, so that most searches end in it.
    const auto* bytes = reinterpret_cast<const char*>(stops);
    std::uint64_t word = load<std::uint64_t>(bytes + at / 8) >> at % 8;
    if (word != 0) [[likely]] {
      return at + std::countr_zero(word);
    }
    at /= 8;
    do {
      at += 8;
      word = load<std::uint64_t>(bytes + at);
    } while (word == 0);
    return at * 8 + std::countr_zero(word);
  }

  [[gnu::always_inline]] Position position(std::size_t at) const {
    return lines[at / index_block_size].after((std::uint64_t{1} << at % index_block_size) - 1);
  }
};

struct TextTraits {
  bool has_carriage_return = false;
  /// Bytes that are not UTF-8, or a character that XML forbids. A character cut by the end is no flaw.
  bool has_flaw = false;
  bool has_non_ascii = false;
};

/// Indexes the text that has grown from `old_size` to `size`. `uncounted` marks bytes of the block at
/// `old_size` that take up no column.
void extend_index(const TextIndex& index, std::size_t old_size, std::size_t size, std::uint64_t uncounted,
                  TextTraits& traits);

enum class Vectors { portable, avx2 };

/// The widest that this processor has.
Vectors usable_vectors();
/// For tests, which run the code for each width.
void limit_vectors(Vectors widest);

}  // namespace xcsl::stream::input
