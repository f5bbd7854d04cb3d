#pragma once

#include <array>
#include <map>
#include <string>
#include <vector>

#include "cli/report/html/histogram.hpp"
#include "xcsl/validator.hpp"

namespace xcsl::cli::html {

/// Where a violation is, kept beyond the call that delivered it.
struct Spot {
  std::uint64_t offset = 0;
  std::string file;
  std::uint64_t line = 0;
  std::uint64_t column = 0;
};

/// The violations in one stretch of the text.
struct Stretch {
  std::uint64_t total() const { return counts[0] + counts[1] + counts[2]; }
  /// Joins the stretch that follows this one.
  Stretch& operator+=(const Stretch& next);

  std::array<std::uint64_t, 3> counts{};  // by Severity
  Spot first;
  Spot last;
};

/// Counts all violations by where they lie, with the inputs laid end to end. It takes a fixed amount of
/// memory, and a few hundred bytes for each rule that fails.
class Census {
 public:
  void count(const Violation& violation);
  void end_input(const InputResult& input);

  /// Equal parts of all that was read.
  std::vector<Stretch> stretches() const { return stretches_.up_to(last_offset_); }
  /// One rule's violations in those same parts.
  std::vector<std::uint32_t> counts_of(const Rule& rule) const;
  /// How many of those parts the input is long.
  double length_of(const InputResult& input) const;
  /// The names and the counts of the first files with violations. A Result lacks them for a collection.
  std::vector<InputResult> files() const;

 private:
  std::uint64_t input_start_ = 0;
  std::uint64_t last_offset_ = 0;
  Histogram<Stretch> stretches_;
  std::map<std::size_t, Histogram<std::uint32_t>> by_rule_;
  std::map<std::size_t, InputResult> by_file_;
};

}  // namespace xcsl::cli::html
