#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "buffer/tree.hpp"
#include "plan/xpath/expr.hpp"
#include "stream/common/document_sink.hpp"

namespace xcsl::stream::tree {

using buffer::no_node;
using buffer::NodeId;
using plan::NodeKind;

inline constexpr Name no_name{};

struct Node {
  NodeKind kind : 8 = NodeKind::root;
  bool is_id : 4 = false;
  bool is_idref : 4 = false;
  std::uint64_t column : 48 = 0;
  std::uint64_t line = 0;
  const Name* name = &no_name;
  std::string_view text;      // of a leaf, if a rule reads it
  std::uint64_t sibling = 0;  // these two as in NodeStart
  std::uint64_t order = 0;

  bool passes(const plan::NodeTest& test) const { return test.accepts(kind, name->uri, name->local); }
  bool is_found_by(const plan::NodeTest& test) const { return test.finds(kind, name->uri, name->local); }
  /// Attributes and namespace nodes have a parent, but are not its children.
  bool is_in_tag() const { return kind == NodeKind::attribute || kind == NodeKind::namespace_; }
};

/// An element is followed by its namespace nodes, its attributes and its children, in that order.
using Tree = buffer::Tree<Node>;

/// In document order, with none twice.
using Nodes = std::span<const NodeId>;

/// Collects nodes in an arena, which must not be rewound past an `add` while they are in use.
class NodeList {
 public:
  explicit NodeList(buffer::Arena& arena) : arena_(arena) {}

  void add(NodeId node) {
    if (size_ == capacity_) grow();
    data_[size_++] = node;
  }
  void truncate(std::size_t size) { size_ = size; }
  std::size_t size() const { return size_; }
  std::span<NodeId> from(std::size_t first) const { return {data_ + first, size_ - first}; }

  /// Sorts the list and removes repeats, unless it is in order already.
  Nodes in_order();

 private:
  void grow();

  buffer::Arena& arena_;
  NodeId* data_ = nullptr;
  std::size_t size_ = 0;
  std::size_t capacity_ = 0;
};

/// XPath's string-value. It views the tree or the arena.
std::string_view string_value(const Tree& tree, NodeId node, buffer::Arena& arena);

/// Appends the path that reports give, such as `/shop[1]/order[7]/@id`.
void write_path(const Tree& tree, NodeId node, buffer::Arena& scratch, buffer::Bytes& out);

/// Appends the node as XML content that stands alone; an attribute or a namespace node gives its value.
void write_markup(const Tree& tree, NodeId node, buffer::Bytes& out);

}  // namespace xcsl::stream::tree
