#pragma once

#include <cstdint>
#include <string_view>

#include "buffer/bytes.hpp"
#include "plan/xml/characters.hpp"
#include "stream/common/run_error.hpp"
#include "stream/input/scan/text_index.hpp"

namespace xcsl::stream::input {

/// Counts bytes of UTF-8 from the start of the input.
using Offset = std::uint64_t;

/// The text that has arrived and is still needed, with its index. Zeros follow its end for `padding` bytes.
class Window {
 public:
  static constexpr std::size_t padding = 2 * index_block_size;

  /// How much is kept before the text that is being read, to show an excerpt.
  static constexpr std::size_t history = 192;

  explicit Window(buffer::Budget& budget);

  void append(std::string_view text);
  /// The same in two steps: where to put that many bytes, and that they are there.
  char* prepare(std::size_t more);
  void commit(std::size_t more);
  /// Appends a byte that takes up no column.
  void append_uncounted(char byte);
  /// Lets go of the text before `offset`, but for enough to show an excerpt.
  void release_before(Offset offset);

  /// Empties it, to go on at another offset. `place` then says where that or a later one is.
  void restart(Offset offset);
  void place(Offset offset, Position position);
  /// Of text that was passed over.
  void note_non_ascii(Offset offset) { first_non_ascii_ = std::min(first_non_ascii_, offset); }

  Offset start() const { return start_; }
  Offset end() const { return start_ + size_; }
  std::string_view from(Offset offset) const { return {text() + (offset - start_), end() - offset}; }
  std::string_view before(Offset offset) const { return {text(), offset - start_}; }
  Position position(Offset offset) const {
    return size_ == 0 ? Position{1, 1} : index().position(offset - start_);
  }

  /// Counts from `start()`, and is valid until the window changes.
  TextIndex index() const {
    return {text(), reinterpret_cast<std::uint64_t*>(text_stops_.data()),
            reinterpret_cast<std::uint64_t*>(value_stops_.data()),
            reinterpret_cast<LineBlock*>(lines_.data())};
  }
  /// About all text so far.
  const TextTraits& traits() const { return traits_; }
  /// Beyond the end, while there is only ASCII.
  Offset first_non_ascii() const { return first_non_ascii_; }

 private:
  /// Zeros before the text, since indexing looks back a few bytes.
  static constexpr std::size_t lead_in = index_block_size;

  const char* text() const { return text_.empty() ? "" : text_.data() + lead_in; }

  buffer::Bytes text_;
  buffer::Bytes text_stops_;
  buffer::Bytes value_stops_;
  buffer::Bytes lines_;
  Offset start_ = 0;
  std::size_t size_ = 0;
  std::uint64_t uncounted_ = 0;  // in the last block
  TextTraits traits_;
  Offset first_non_ascii_ = ~Offset{0};
};

}  // namespace xcsl::stream::input
