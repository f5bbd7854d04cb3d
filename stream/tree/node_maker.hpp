#pragma once

#include "stream/tree/node.hpp"

namespace xcsl::stream::tree {

/// Adds a new tree behind all that are there. Adjacent pieces of text become one node, and empty text none.
class NodeMaker {
 public:
  NodeMaker(Tree& tree, buffer::Budget& budget) : tree_(tree), text_(budget) {}

  const Name* name(std::string_view uri, std::string_view qualified);

  void open(const Node& node);
  /// Gives the node that it closes.
  NodeId close();
  /// A later attribute replaces one of its name. Throws DynamicError for one that follows a child.
  NodeId add_leaf(Node leaf);
  void add_text(std::string_view piece) { text_.append(piece); }
  /// With all below it. Inside another node, a root stands for its children.
  NodeId add_copy(const Tree& source, NodeId node);

 private:
  void end_text();

  Tree& tree_;
  NodeId parent_ = no_node;
  buffer::Bytes text_;
};

}  // namespace xcsl::stream::tree
