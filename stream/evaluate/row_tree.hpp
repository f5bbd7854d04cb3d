#pragma once

// The search tree of a key's rows; see plan/program/search.hpp. A leaf is a few rows, end to end. Any other
// node is the sized summaries of its children.

#include "plan/program/search.hpp"
#include "stream/evaluate/accumulator.hpp"

namespace xcsl::stream {

struct SearchCode {
  plan::Search plan;
  LoopCode loop;
  std::vector<const Code*> columns;
};

/// Rows that stand for all of a stretch, as far as one column goes. Each has no other column.
enum Sample : std::uint8_t {
  least_sample,
  greatest_sample,
  not_a_number_sample,
  empty_sample,    // a sequence of no item
  problem_sample,  // with the worst problem
  sample_count,
};

/// What is known of a stretch of rows.
struct Stretch {
  /// Its samples are left in `in`: for each column, whether its values are of several types, which have no
  /// common order, and then each Sample, sized, and empty if there is none.
  static Stretch read(buffer::ByteReader in, const buffer::Aggregate& aggregate);

  std::uint64_t at = 0;  // of its node
  std::uint64_t size = 0;
  std::uint64_t rows = 0;
  bool is_leaf = false;
  /// In a sum of doubles that would round otherwise in another order, the rows stay in document order, and
  /// `subtotal` is of all rows up to the stretch's end.
  bool is_running = false;
  buffer::Group subtotal = {};    // for `first`, its data is the row
  std::string_view problem = {};  // that the subtotal has met
  std::string_view samples = {};
};

/// Writes the tree into the pages of the evaluation's memo, and returns the summary of its root, in the
/// scratch arena.
std::string_view build_row_tree(const SearchCode& code, const buffer::Group& rows, Evaluation& e);

}  // namespace xcsl::stream
