#include "stream/tree/node.hpp"

#include <algorithm>
#include <functional>

#include "stream/common/node_path.hpp"

namespace xcsl::stream::tree {
namespace {

void append_all(std::initializer_list<std::string_view> pieces, buffer::Bytes& out) {
  for (const std::string_view piece : pieces) out.append(piece);
}

void write_escaped(std::string_view text, bool is_quoted, buffer::Bytes& out) {
  for (const char byte : text) {
    switch (byte) {
      case '<': out.append("&lt;"); break;
      case '>': out.append("&gt;"); break;
      case '&': out.append("&amp;"); break;
      case '\r': out.append("&#13;"); break;
      case '"': out.append(is_quoted ? "&quot;" : "\""); break;
      case '\n': out.append(is_quoted ? "&#10;" : "\n"); break;
      case '\t': out.append(is_quoted ? "&#9;" : "\t"); break;
      default: out.put(byte);
    }
  }
}

/// The URI that the element's namespace nodes give the prefix, or nothing.
std::string_view bound_uri(const Tree& tree, NodeId element, std::string_view prefix) {
  for (NodeId node = element + 1; node < tree.end(element) && tree[node].kind == NodeKind::namespace_;
       ++node) {
    if (tree[node].name->local == prefix) return tree[node].text;
  }
  return {};
}

/// Returns the first node after the tag.
NodeId write_start_tag(const Tree& tree, NodeId element, bool is_outermost, buffer::Bytes& out) {
  const auto inherited = [&](std::string_view prefix) {
    return is_outermost ? std::string_view() : bound_uri(tree, tree.parent(element), prefix);
  };
  append_all({"<", tree[element].name->qualified}, out);
  if (bound_uri(tree, element, "").empty() && !inherited("").empty()) out.append(" xmlns=\"\"");
  NodeId node = element + 1;
  for (; node < tree.end(element) && tree[node].is_in_tag(); ++node) {
    const std::string_view name = tree[node].name->qualified;
    const bool declares = tree[node].kind == NodeKind::namespace_;
    if (declares && (name == "xml" || inherited(name) == tree[node].text)) continue;
    append_all({!declares ? " " : name.empty() ? " xmlns" : " xmlns:", name, "=\""}, out);
    write_escaped(tree[node].text, true, out);
    out.put('"');
  }
  out.put('>');
  return node;
}

void write_leaf(const Node& leaf, buffer::Bytes& out) {
  if (leaf.kind == NodeKind::comment) {
    append_all({"<!--", leaf.text, "-->"}, out);
  } else if (leaf.kind == NodeKind::instruction) {
    append_all({"<?", leaf.name->qualified, leaf.text.empty() ? "" : " ", leaf.text, "?>"}, out);
  } else {
    write_escaped(leaf.text, false, out);
  }
}

}  // namespace

void NodeList::grow() {
  capacity_ = std::max<std::size_t>(capacity_ * 2, 4);
  auto* const larger = reinterpret_cast<NodeId*>(arena_.allocate(capacity_ * sizeof(NodeId)));
  std::copy_n(data_, size_, larger);
  data_ = larger;
}

Nodes NodeList::in_order() {
  NodeId* const end = data_ + size_;
  if (std::adjacent_find(data_, end, std::greater_equal()) != end) {
    std::sort(data_, end);
    size_ = static_cast<std::size_t>(std::unique(data_, end) - data_);
  }
  return from(0);
}

std::string_view string_value(const Tree& tree, NodeId node, buffer::Arena& arena) {
  if (tree[node].kind != NodeKind::element && tree[node].kind != NodeKind::root) return tree[node].text;
  const NodeId end = tree.end(node);
  std::size_t size = 0;
  std::string_view last;
  for (NodeId below = node + 1; below < end; ++below) {
    if (tree[below].kind != NodeKind::text) continue;
    last = tree[below].text;
    size += last.size();
  }
  if (size == last.size()) return last;
  char* const begin = arena.allocate(size);
  char* at = begin;
  for (NodeId below = node + 1; below < end; ++below) {
    if (tree[below].kind == NodeKind::text) at = buffer::copy_bytes(at, tree[below].text);
  }
  return {begin, size};
}

void write_path(const Tree& tree, NodeId node, buffer::Arena& scratch, buffer::Bytes& out) {
  NodeList steps(scratch);
  for (; tree.parent(node) != no_node; node = tree.parent(node)) steps.add(node);
  if (steps.size() == 0) out.put('/');
  for (const NodeId step : steps.in_order())
    append_path_step(out, tree[step].kind, tree[step].name->qualified, tree[step].sibling);
}

void write_markup(const Tree& tree, NodeId node, buffer::Bytes& out) {
  const NodeId outside = tree[node].kind == NodeKind::root ? node : tree.parent(node);
  NodeId open = outside;
  for (NodeId next = node; next < tree.end(node);) {
    if (tree[next].kind == NodeKind::element) {
      const bool is_outermost = open == outside;
      open = next;
      next = write_start_tag(tree, open, is_outermost, out);
    } else {
      write_leaf(tree[next++], out);
    }
    for (; open != outside && tree.end(open) == next; open = tree.parent(open)) {
      append_all({"</", tree[open].name->qualified, ">"}, out);
    }
  }
}

}  // namespace xcsl::stream::tree
