#pragma once

#include "stream/evaluate/row_tree.hpp"

namespace xcsl::stream {

/// Runs a loop over the search trees of large keys.
class RowSearch {
 public:
  /// The code of each term that the guide names.
  struct Test {
    const Code* holds = nullptr;
    const Code* text = nullptr;  // of which a `prefix` test asks for prefixes
    std::vector<std::pair<const Code*, const Code*>> pivots = {};
  };

  RowSearch(const SearchCode& code, std::span<const Test> tests, Accumulator& items, Evaluation& e)
      : code_(code), tests_(tests), aggregate_(aggregate_of(code.loop.fold)), items_(items), e_(e) {}

  /// Gives the accumulator all that its filter passes. The evaluation must have no problem yet.
  void run(std::string_view root);

 private:
  /// For how many rows of a stretch a test holds. `look` is as `some`, but no later test can spare the look,
  /// because a row may raise a problem.
  enum class Holds : std::uint8_t { none, all, some, look };
  /// The tests that are decided for a stretch, and so for all inside it; a bit for each.
  struct Decided {
    std::uint64_t for_none = 0;
    std::uint64_t for_all = 0;
  };

  void visit(const Stretch& stretch, Decided decided);
  bool take_whole(const Stretch& stretch);
  void take_row(std::string_view row);
  void descend(const Stretch& stretch, Decided decided);
  bool is_done() const;
  bool wants_extreme() const;

  Holds judge(const plan::Guide& guide, const Stretch& stretch, Decided& decided);
  Holds judge_by_samples(const plan::Guide& guide, const Stretch& stretch);
  /// Runs one test on one row. Nothing if that raises an error no graver than one already met.
  std::optional<Holds> try_on(const plan::Guide& guide, std::string_view row);
  bool is_uniform_between(const plan::Guide& guide, std::string_view least, std::string_view greatest);
  std::optional<int> side_of(const plan::Guide& guide, std::size_t pivot, std::string_view row);
  bool is_news(std::string_view problem) const;

  const SearchCode& code_;
  std::span<const Test> tests_;
  const buffer::Aggregate& aggregate_;
  Accumulator& items_;
  Evaluation& e_;
  Problem met_;              // kept apart, as after an error the tests would mean nothing
  std::uint64_t taken_ = 0;  // items before this tree
};

}  // namespace xcsl::stream
