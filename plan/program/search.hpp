#pragma once

// The rewrite that turns a loop over a key's many rows into a search. The rows are sorted by one column, and
// each stretch of them has a summary: the least and the greatest value of the columns that the filter reads,
// and the fold of the stretch. A test such as `@day <= $day` is *monotone*: if it says the same of the least
// and the greatest day, it says that of all between. So most stretches are passed over or taken whole.
//
// It is sound for any filter, since a stretch that the summary does not decide is gone through row by row.

#include <optional>

#include "plan/program/program.hpp"

namespace xcsl::plan {

/// A column of the rows, of which summaries keep the extremes.
struct SearchColumn {
  TermRef value;
  bool is_operand = false;  // of XPath 3.1's arithmetic, which reads untyped text as a number

  std::uint32_t index() const { return (value->op == Op::unboxed ? value->args[0] : value)->column(); }
  bool operator==(const SearchColumn&) const = default;
};

/// A test is monotone on a stretch if `left` is on the same side of `right` at both ends, as for
/// `left = right`. Without a `right` it is zero, as for `abs(left) < 3`.
struct Pivot {
  TermRef left;
  TermRef right = nullptr;
};

/// A loop's filter, with each `not` moved down to a test.
struct Guide {
  enum class Kind : std::uint8_t {
    all_of,
    any_of,
    of_reader,  // the same for all rows
    monotone,
    prefix,  // starts-with($path, @prefix)
    opaque,
  };

  Kind kind = Kind::opaque;
  std::vector<Guide> parts = {};
  TermRef test = nullptr;
  bool is_negated = false;
  std::size_t column = 0;  // in Search::columns
  std::vector<Pivot> pivots = {};
  std::size_t number = 0;  // among the tests; below `most_search_tests` unless it is opaque
};

constexpr std::size_t most_search_tests = 64;

struct Search {
  Guide guide;
  std::vector<SearchColumn> columns;
  std::size_t sorted_by = 0;
  /// The fold of a stretch is the same for all readers: of `@amount`, but not of `@amount * $rate`.
  bool has_subtotals = false;
  /// A reader looks into no more than a few stretches of each size.
  bool is_logarithmic = false;
};

/// Nothing unless the loop is over the rows of a keyed tap, and some test of its filter is monotone.
std::optional<Search> search_of(TermRef loop);

}  // namespace xcsl::plan
