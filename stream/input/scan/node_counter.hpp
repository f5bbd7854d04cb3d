#pragma once

#include "buffer/budget.hpp"
#include "plan/xpath/expr.hpp"
#include "stream/common/document_sink.hpp"
#include "stream/input/scan/name_table.hpp"

namespace xcsl::stream {

/// Numbers the nodes of a run, once for all who read them: in document order, and among their like siblings.
/// It outlasts an input, because all inputs of a collection hang under one root.
class NodeCounter {
 public:
  static constexpr std::uint64_t orders_per_byte = 2;

  /// Whose children are being counted.
  struct Parent {
    std::uint64_t order = 0;
    std::uint32_t depth = 0;     // below the root, or the seam
    std::uint32_t shadowed = 0;  // how many outer counts its children have put aside
  };

  /// How things stand, for another counter to go on from.
  struct Seam {
    std::uint64_t input_order;
    std::uint64_t parent;
  };

  /// The roots of the input and of `documents` other files take the first orders; see `root_order`.
  explicit NodeCounter(buffer::Budget& budget, std::size_t documents = 0)
      : counts_(budget), shadowed_(budget), last_order_(root_order(documents)), parent_{root_order(0)} {
    // Small blocks would share cache lines with those of the engine's thread.
    constexpr std::size_t roomy = 512;
    counts_.reserve(roomy);
    shadowed_.reserve(roomy);
  }

  void start_root(std::size_t document) { parent_ = {root_order(document)}; }

  void start_input() { input_order_ = last_order_; }

  /// `outer` is to be given back at the element's end.
  [[gnu::always_inline]] NodeStart start_element(const Name& name, std::size_t attributes, Position position,
                                                 std::uint64_t offset, Parent& outer) {
    last_order_ = std::max(last_order_, order_at(offset));
    const NodeStart start = next(kind_counters + name.spelling, position);
    last_order_ += attributes;
    outer = parent_;
    parent_ = {start.order, outer.depth + 1};
    return start;
  }

  [[gnu::always_inline]] void end_element(const Parent& outer) {
    if (parent_.shadowed != 0) restore_shadowed();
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
  std::uint64_t parent_order() const { return parent_.order; }

  Seam seam() const { return {input_order_, parent_.order}; }
  /// At a start tag with that offset. Its siblings are counted from there.
  void continue_from(const Seam& seam, std::uint64_t offset) {
    input_order_ = seam.input_order;
    last_order_ = order_at(offset);
    parent_ = {seam.parent};
  }
  /// Those since then.
  std::vector<SiblingCount> take_children(const NameTable& names) {
    std::vector<SiblingCount> children;
    for (const auto& [counter, outer] : shadowed_) children.push_back(counted_by(counter, names));
    restore_shadowed();
    text_.order = 0;
    return children;
  }
  /// Those of the innermost open node.
  std::vector<SiblingCount> children(const NameTable& names) const {
    std::vector<SiblingCount> children;
    for (std::size_t counter = 0; counter < counts_.size(); ++counter) {
      if (counts_[counter].parent == parent_.order) children.push_back(counted_by(counter, names));
    }
    return children;
  }

  /// Those that another counter has taken. Returns how many like them there were before.
  std::uint64_t add_children(const SiblingCount& children) {
    Count& count = count_of(children.name != nullptr ? kind_counters + children.name->spelling
                                                     : static_cast<std::size_t>(children.kind));
    return std::exchange(count.children, count.children + children.count);
  }
  void skip_to(std::uint64_t order) { last_order_ = order; }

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
    std::uint64_t depth = ~std::uint64_t{0};  // of the parent
  };

  SiblingCount counted_by(std::size_t counter, const NameTable& names) const {
    if (counter < kind_counters)
      return {static_cast<plan::NodeKind>(counter), nullptr, counts_[counter].children};
    return {plan::NodeKind::element, &names.at(counter - kind_counters), counts_[counter].children};
  }

  /// An element's order follows from its offset, unless entities have made many nodes of few bytes. So it is
  /// known without reading what comes before.
  std::uint64_t order_at(std::uint64_t offset) const { return input_order_ + orders_per_byte * offset; }

  [[gnu::always_inline]] Count& count_of(std::size_t counter) {
    if (counter >= known_) [[unlikely]] {
      make_room(counter);
    }
    Count& count = counts_[counter];
    if (count.parent != parent_.order) {
      // A parent that was no shallower has ended. The outermost one's counts are listed for `take_children`.
      if (count.depth < parent_.depth || parent_.depth == 0) shadow(counter);
      count = {parent_.order, 0, parent_.depth};
    }
    return count;
  }

  [[gnu::always_inline]] NodeStart next(std::size_t counter, Position position) {
    text_.order = 0;
    return {position, ++last_order_, ++count_of(counter).children};
  }

  [[gnu::noinline]] void make_room(std::size_t counter) {
    counts_.resize(counter + 1);
    known_ = counts_.size();
  }
  [[gnu::noinline]] void shadow(std::size_t counter) {
    shadowed_.emplace_back(counter, counts_[counter]);
    ++parent_.shadowed;
  }
  [[gnu::noinline]] void restore_shadowed() {
    for (; parent_.shadowed > 0; --parent_.shadowed, shadowed_.pop_back())
      counts_[shadowed_.back().first] = shadowed_.back().second;
  }

  buffer::Vector<Count> counts_;                            // by kind, and then by spelling
  buffer::Vector<std::pair<std::size_t, Count>> shadowed_;  // of outer parents, to put back
  std::size_t known_ = 0;                                   // the size of `counts_`
  std::uint64_t last_order_;
  std::uint64_t input_order_ = 0;
  Parent parent_;
  NodeStart text_;  // of order 0 unless a text node is open
};

}  // namespace xcsl::stream
