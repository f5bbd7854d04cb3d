#pragma once

#include "buffer/budget.hpp"
#include "plan/xpath/expr.hpp"
#include "stream/common/document_sink.hpp"

namespace xcsl::stream {

/// Numbers the nodes of a run, once for all who read them: in document order, and among their like siblings.
/// It outlasts an input, because all inputs of a collection hang under one root.
class NodeCounter {
 public:
  /// Whose children are being counted.
  struct Parent {
    std::uint64_t order = 0;
    std::size_t shadowed = 0;  // how many outer counts were put aside before its first child
  };

  /// The roots of the input and of `documents` other files take the first orders; see `root_order`.
  explicit NodeCounter(buffer::Budget& budget, std::size_t documents = 0)
      : counts_(budget), shadowed_(budget), last_order_(root_order(documents)), parent_{root_order(0)} {
    // Small blocks would share cache lines with those of the engine's thread.
    constexpr std::size_t roomy = 512;
    counts_.reserve(roomy);
    shadowed_.reserve(roomy);
  }

  void start_root(std::size_t document) { parent_ = {root_order(document), shadowed_.size()}; }

  /// `outer` is to be given back at the element's end.
  [[gnu::always_inline]] NodeStart start_element(const Name& name, std::size_t attributes, Position position,
                                                 Parent& outer) {
    const NodeStart start = next(kind_counters + name.spelling, position);
    last_order_ += attributes;
    outer = parent_;
    parent_ = {start.order, shadowed_.size()};
    return start;
  }

  [[gnu::always_inline]] void end_element(const Parent& outer) {
    for (; shadowed_.size() > parent_.shadowed; shadowed_.pop_back())
      counts_[shadowed_.back().first] = shadowed_.back().second;
    parent_ = outer;
    text_.order = 0;
  }

  /// A comment or an instruction.
  NodeStart leaf(plan::NodeKind kind, Position position) {
    return next(static_cast<std::size_t>(kind), position);
  }

  /// The same for each piece of one text node.
  const NodeStart& text(Position position) {
    if (text_.order == 0) text_ = leaf(plan::NodeKind::text, position);
    return text_;
  }

  /// Returns the first of so many orders, for nodes that the document does not have.
  std::uint64_t set_aside(std::size_t orders) { return std::exchange(last_order_, last_order_ + orders) + 1; }

  std::uint64_t last_order() const { return last_order_; }

  /// How many children with that Name::spelling the innermost open node has had.
  std::uint64_t children_spelt(std::uint32_t spelling) const {
    const std::size_t counter = kind_counters + spelling;
    return counter < counts_.size() && counts_[counter].parent == parent_.order ? counts_[counter].children
                                                                                : 0;
  }

 private:
  static constexpr std::size_t kind_counters = static_cast<std::size_t>(plan::NodeKind::namespace_) + 1;

  struct Count {
    std::uint64_t parent = 0;
    std::uint64_t children = 0;
  };

  [[gnu::always_inline]] NodeStart next(std::size_t counter, Position position) {
    if (counter >= counts_.size() || shadowed_.size() == shadowed_.capacity()) [[unlikely]] {
      make_room(counter);
    }
    Count& count = counts_[counter];
    if (count.parent != parent_.order) {
      shadowed_.emplace_back(counter, count);
      count = {parent_.order, 0};
    }
    text_.order = 0;
    return {position, ++last_order_, ++count.children};
  }

  [[gnu::noinline]] void make_room(std::size_t counter) {
    counts_.resize(std::max(counts_.size(), counter + 1));
    if (shadowed_.size() == shadowed_.capacity()) shadowed_.reserve(2 * shadowed_.size());
  }

  buffer::Vector<Count> counts_;                            // by kind, and then by spelling
  buffer::Vector<std::pair<std::size_t, Count>> shadowed_;  // of outer parents, to put back
  std::uint64_t last_order_;
  Parent parent_;
  NodeStart text_;  // of order 0 unless a text node is open
};

}  // namespace xcsl::stream
