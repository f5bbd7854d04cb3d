#pragma once

// A table-driven automaton for short patterns, where a call into RE2 costs more than the match.
// It takes `^\d{4}-\d\d$`, and refuses `\bx` and whatever needs over 255 positions or 512 states.
// Its table is at most 66 kB. tests/value compares it with RE2.

#include <array>
#include <cstdint>
#include <memory>
#include <string_view>
#include <vector>

#include "plan/regex/alphabet.hpp"

namespace xcsl::stream {

class TableAutomaton {
 public:
  enum class Answer : std::uint8_t { no, yes, not_ascii };

  /// Null if it refuses the pattern. If that is folded by an alphabet, the answer is never `not_ascii`.
  static std::unique_ptr<const TableAutomaton> build(const plan::Regex& regex,
                                                     std::shared_ptr<const plan::Alphabet> alphabet);

  Answer search(std::string_view text) const {
    if (text.empty()) return on_empty_text_;
    if (text.size() == shape_size_ && has_shape(text)) return Answer::yes;
    const std::uint16_t* const table = table_.data();
    std::uint32_t row = start_;
    for (const char byte : text) {
      if (row < first_open_row_) break;
      row = table[row + column_[static_cast<unsigned char>(byte)]];
    }
    const auto answer = static_cast<Answer>(table[row]);
    return answer == Answer::not_ascii && alphabet_ != nullptr ? search_folded(text) : answer;
  }

  std::size_t footprint() const;

 private:
  class Builder;

  Answer search_folded(std::string_view text) const;

  /// No lookup here waits for the one before, so this is several times quicker than a walk of the table.
  bool has_shape(std::string_view text) const {
    std::uint64_t fits = 1;
    for (std::size_t index = 0; index < text.size(); ++index) {
      fits &= shape_[column_[static_cast<unsigned char>(text[index])]] >> index;
    }
    return fits != 0;
  }

  // A row holds the answer if the text ends there, and then the next row for each column of bytes. The first
  // three rows are the three answers, and are never left.
  std::vector<std::uint16_t> table_;
  std::array<std::uint8_t, 256> column_{};
  std::shared_ptr<const plan::Alphabet> alphabet_;
  std::vector<std::uint8_t> column_of_kind_;
  std::uint32_t start_ = 0;
  std::uint32_t first_open_row_ = 0;
  Answer on_empty_text_ = Answer::no;

  // For a pattern of fixed length: bit n is set for the columns that may stand at index n.
  std::vector<std::uint64_t> shape_;
  std::size_t shape_size_ = 0;
};

}  // namespace xcsl::stream
