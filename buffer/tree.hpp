#pragma once

#include <cstdint>
#include <limits>
#include <span>
#include <type_traits>

#include "buffer/arena.hpp"
#include "buffer/bytes.hpp"

namespace xcsl::buffer {

/// Nodes are numbered in preorder, so a subtree is a range of numbers.
using NodeId = std::uint32_t;
constexpr NodeId no_node = std::numeric_limits<NodeId>::max();

/// Trees that grow at their end and are cut back to a mark. Each node has a label, whose views may point into
/// `texts()`. Adding a node moves the labels, but never the texts.
template <class Label>
class Tree {
  static_assert(std::is_trivially_copyable_v<Label>);

 public:
  struct Mark {
    NodeId size = 0;
    Arena::Mark texts;
  };

  explicit Tree(Budget& budget) : nodes_(budget), texts_(budget) {}

  /// The node is open: all that are added before `close` are below it.
  NodeId open(NodeId parent, const Label& label) {
    if (size_ == no_node - 1) throw OutOfBudget();
    nodes_.put(Node{parent, no_node, label});
    return size_++;
  }
  void close(NodeId node) { nodes()[node].end = size_; }
  NodeId add_leaf(NodeId parent, const Label& label) {
    const NodeId node = open(parent, label);
    close(node);
    return node;
  }

  /// Adds a copy of a whole tree, whose texts stay where they are, and gives its first node.
  NodeId append(const Tree& other) {
    if (other.size_ >= no_node - 1 - size_) throw OutOfBudget();
    const NodeId first = size_;
    nodes_.append(other.nodes_.view());
    for (size_ += other.size_; Node & node : std::span(nodes() + first, other.size_)) {
      if (node.parent != no_node) node.parent += first;
      node.end += first;
    }
    return first;
  }

  void relabel(NodeId node, const Label& label) { nodes()[node].label = label; }

  NodeId size() const { return size_; }
  const Label& operator[](NodeId node) const { return nodes()[node].label; }
  NodeId parent(NodeId node) const { return nodes()[node].parent; }
  /// One past the last node of the subtree.
  NodeId end(NodeId node) const { return std::min(nodes()[node].end, size_); }
  NodeId root(NodeId node) const {
    while (parent(node) != no_node) node = parent(node);
    return node;
  }

  Arena& texts() { return texts_; }
  Mark mark() const { return {size_, texts_.mark()}; }
  void rewind(const Mark& mark) {
    size_ = mark.size;
    nodes_.truncate(std::size_t{size_} * sizeof(Node));
    texts_.rewind(mark.texts);
  }

  /// Bytes charged to the budget.
  std::size_t footprint() const { return nodes_.capacity() + texts_.footprint(); }

 private:
  struct Node {
    NodeId parent;
    NodeId end;
    Label label;
  };

  Node* nodes() const { return reinterpret_cast<Node*>(nodes_.data()); }

  Bytes nodes_;
  NodeId size_ = 0;
  Arena texts_;
};

}  // namespace xcsl::buffer
