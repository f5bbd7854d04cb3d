#include "stream/tree/node_maker.hpp"

#include <fmt/format.h>

#include <new>

namespace xcsl::stream::tree {

const Name* NodeMaker::name(std::string_view uri, std::string_view qualified) {
  buffer::Arena& texts = tree_.texts();
  qualified = texts.copy(qualified);
  return new (texts.allocate(sizeof(Name))) Name{
      .qualified = qualified, .local = qualified.substr(qualified.find(':') + 1), .uri = texts.copy(uri)};
}

void NodeMaker::end_text() {
  if (!text_.empty())
    tree_.add_leaf(parent_, {.kind = NodeKind::text, .text = tree_.texts().copy(text_.view())});
  text_.clear();
}

void NodeMaker::open(const Node& node) {
  end_text();
  parent_ = tree_.open(parent_, node);
  if (node.name->uri.empty()) return;
  const std::string_view prefix =
      node.name->qualified.substr(0, std::max<std::size_t>(node.name->qualified.find(':') + 1, 1) - 1);
  add_leaf({.kind = NodeKind::namespace_, .name = name("", prefix), .text = node.name->uri});
}

NodeId NodeMaker::close() {
  end_text();
  tree_.close(parent_);
  return std::exchange(parent_, tree_.parent(parent_));
}

NodeId NodeMaker::add_leaf(Node leaf) {
  end_text();
  leaf.text = tree_.texts().copy(leaf.text);
  if (!leaf.is_in_tag() || parent_ == no_node) return tree_.add_leaf(parent_, leaf);
  for (NodeId earlier = parent_; earlier < tree_.size(); ++earlier) {
    const Node& other = tree_[earlier];
    if (earlier == parent_ ? other.kind == NodeKind::root : !other.is_in_tag())
      throw DynamicError("XTDE0410", fmt::format("the attribute {} does not come at the start of an element",
                                                 leaf.name->qualified));
    if (other.kind != leaf.kind || other.name->local != leaf.name->local || other.name->uri != leaf.name->uri)
      continue;
    tree_.relabel(earlier, leaf);
    return earlier;
  }
  return tree_.add_leaf(parent_, leaf);
}

NodeId NodeMaker::add_copy(const Tree& source, NodeId node) {
  const auto unplaced = [&](NodeId original) {
    Node copy = source[original];
    copy.order = 0;
    return copy;
  };
  const NodeId end = source.end(node);
  const NodeId outside =
      source[node].kind == NodeKind::root && parent_ != no_node ? node : source.parent(node);
  const NodeId first = tree_.size();
  NodeId open = outside;
  for (NodeId next = outside == node ? node + 1 : node; next < end;) {
    const Node copy = unplaced(next);
    if (copy.kind == NodeKind::element || copy.kind == NodeKind::root) {
      this->open(copy);
      open = next;
    } else if (copy.kind == NodeKind::text && parent_ != no_node) {
      add_text(copy.text);
    } else {
      add_leaf(copy);
    }
    // The source may be this very tree, where a node that is still open ends with the last one so far.
    for (++next; open != outside && std::min(source.end(open), end) == next; open = source.parent(open))
      close();
  }
  return first;
}

}  // namespace xcsl::stream::tree
