#pragma once

#include <array>
#include <span>

#include "stream/tree/node.hpp"

namespace xcsl::stream::tree {

/// What the open elements mean for the next node: how many like siblings it has, and the prefixes in scope.
class OpenElements {
 public:
  explicit OpenElements(buffer::Budget& budget);

  /// For the element that is opened next.
  void declare(std::span<const NamespaceDeclaration> declarations);
  /// These two return the node's place among its like siblings, from 1.
  std::uint64_t count_element(const Name& name);
  std::uint64_t count_leaf(NodeKind kind) { return ++frames_.back().leaves[leaf_index(kind)]; }

  /// Of an element or a root.
  void open();
  void close();
  bool is_empty() const { return frames_.empty(); }

  /// Valid until the next call, and sorted by prefix.
  std::span<const NamespaceDeclaration> namespaces();

 private:
  struct Declared {
    std::size_t count = 0;
    buffer::Arena::Mark texts;
  };
  struct Frame {
    std::size_t first_hidden;
    Declared declared;  // up to and with this element
    std::array<std::uint64_t, 3> leaves{};
  };
  /// The children so far with one spelling, of the open node at `depth`.
  struct Count {
    std::size_t depth = 0;
    std::uint64_t seen = 0;
  };

  static std::size_t leaf_index(NodeKind kind) {
    return static_cast<std::size_t>(kind) - static_cast<std::size_t>(NodeKind::text);
  }

  buffer::Vector<Frame> frames_;
  buffer::Vector<Count> counts_;                            // by spelling
  buffer::Vector<std::pair<std::uint32_t, Count>> hidden_;  // outer counts, to be put back
  buffer::Arena texts_;
  buffer::Vector<NamespaceDeclaration> declarations_;
  buffer::Vector<NamespaceDeclaration> in_scope_;
};

}  // namespace xcsl::stream::tree
