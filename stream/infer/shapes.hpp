#pragma once

// Finds a plain pattern. `INV-0042` and `INV-7` have one shape: capitals, a hyphen and digits.

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace xcsl::stream::infer {

class Shapes {
 public:
  struct Pattern {
    std::string regex;
    std::uint64_t matches;
  };

  void add(std::string_view value);
  /// Of the commonest shape, unless that is prose. A number at the end of a key may grow longer.
  std::optional<Pattern> pattern(bool is_key) const;

 private:
  static constexpr std::size_t most_runs = 8;

  struct Run {
    std::array<char, 4> start{};  // in the first value
    std::uint8_t length = 0;      // likewise
    bool has_one_length = true;
    bool has_one_text = true;
    bool has_leading_zero = false;
  };
  struct Shape {
    std::uint64_t symbols = 0;  // a byte for each run: 9, A, a or the punctuation itself
    std::uint64_t count = 0;
    std::array<Run, most_runs> runs;
  };

  std::vector<Shape> shapes_;  // the first few that occur
  std::uint64_t values_ = 0;
  std::uint64_t best_count_ = 0;
};

}  // namespace xcsl::stream::infer
