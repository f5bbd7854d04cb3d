#pragma once

// `\p{L}` has some 650 ranges, but a pattern tells only a few kinds of character apart. So a pattern and its
// texts can be *folded*: each character becomes one byte, which is itself for ASCII and otherwise its kind.

#include <algorithm>
#include <memory>

#include "plan/regex/regex.hpp"

namespace xcsl::plan {

class Alphabet {
 public:
  static constexpr unsigned first_kind = 0x80;

  /// Rewrites the pattern's sets. Returns null, and changes nothing, if it has too many kinds.
  static std::shared_ptr<const Alphabet> fold(Regex& regex);

  /// Folds the first character, and takes it off the text, which is not empty.
  std::uint8_t take(std::string_view& text) const {
    const Spelled next = decode_utf8(text);
    text.remove_prefix(std::max<std::size_t>(next.size, 1));
    if (next.size == 1) return static_cast<std::uint8_t>(next.character);
    const char32_t character = next.size == 0 ? U'\uFFFD' : next.character;
    const std::size_t block = std::min<std::size_t>(character >> block_bits, blocks_.size() - 2);
    const char32_t* const first = starts_.data() + blocks_[block];
    const char32_t* const after =
        std::upper_bound(first + 1, starts_.data() + blocks_[block + 1] + 1, character);
    return kinds_[static_cast<std::size_t>(after - starts_.data()) - 1];
  }

  /// The bytes from here on stand for no character.
  unsigned end() const { return end_; }
  std::size_t footprint() const;
  bool operator==(const Alphabet&) const = default;

 private:
  static constexpr unsigned block_bits = 7;

  bool divide_by(const std::vector<const CharacterSet*>& sets);
  void index_blocks();
  void rewrite(Regex& regex) const;
  std::size_t hash() const;

  // The characters beyond ASCII, in runs of one kind.
  std::vector<char32_t> starts_;
  std::vector<std::uint8_t> kinds_;
  std::vector<std::uint32_t> blocks_;  // the run in which each starts; the last block has no end
  unsigned end_ = first_kind + 1;
};

}  // namespace xcsl::plan
