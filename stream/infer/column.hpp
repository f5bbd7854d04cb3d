#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "stream/infer/formats.hpp"
#include "stream/infer/shapes.hpp"
#include "stream/infer/value_sample.hpp"

namespace xcsl::stream::infer {

/// What is known of the values of one attribute, or of the text of one kind of element, in bounded memory.
class Column {
 public:
  /// A longer value is prose, and is only counted.
  static constexpr std::size_t longest_value = 256;
  static constexpr std::size_t most_codes = 32;
  static constexpr std::size_t longest_code = 40;

  struct Code {
    std::uint64_t hash;
    std::uint64_t count;
    std::string text;
  };

  explicit Column(SamplePool& pool) : sample(pool, ~std::size_t{0}) {}

  /// Returns the value's hash, or 0 if it is blank or prose. Values of different `scope` are never equal.
  std::uint64_t add(std::string_view value, std::uint64_t scope);

  std::uint64_t total() const { return filled + blank; }
  /// Whether the sample has every value that is not blank.
  bool is_known_in_full() const { return prose == 0 && sample.is_whole(); }

  std::uint64_t filled = 0;
  std::uint64_t blank = 0;
  std::uint64_t nil = 0;  // among the blank
  std::uint64_t prose = 0;
  std::uint64_t padded = 0;  // with white space
  std::uint64_t date_like = 0;
  std::array<std::uint64_t, format_count> in_format{};  // 0 once most values are not

  // The numbers that values end with, as 17 in `C17`.
  std::uint64_t numbered = 0;
  std::uint64_t least_number = ~std::uint64_t{0};
  std::uint64_t greatest_number = 0;

  std::vector<Code> codes;  // all distinct values, or none if they are many or long
  Shapes shapes;
  ValueSample sample;

 private:
  void count_formats(std::string_view trimmed);
  void note_number(std::string_view trimmed);
  void count_code(std::string_view value, std::uint64_t hash);
  void give_up_codes();

  std::uint32_t open_formats_ = (1U << format_count) - 1;
  bool may_have_codes_ = true;
};

}  // namespace xcsl::stream::infer
