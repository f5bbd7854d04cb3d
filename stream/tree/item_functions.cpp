// The functions of XPath 3.1 and XSLT that make nodes, or that need all of one. What they make lasts for one
// context.
#include <fmt/format.h>

#include <algorithm>

#include "plan/xpath/text.hpp"
#include "stream/atomic/lexical.hpp"
#include "stream/tree/evaluator.hpp"
#include "stream/tree/node_maker.hpp"
#include "stream/value/patterns.hpp"
#include "stream/value/text.hpp"

namespace xcsl::stream::tree {
namespace {

const Name* checked_name(NodeMaker& maker, std::string_view uri, std::string_view name) {
  if (!name.empty() && plan::qualified_name_length(name) == name.size()) return maker.name(uri, name);
  throw DynamicError("XTDE0820", fmt::format("\"{}\" is not a name", excerpt(name)));
}

/// XSLT's complex content: nodes are copied, and a run of atomic values is text with spaces.
NodeId make_parent(NodeMaker& maker, const Tree& tree, const Node& parent, Items content,
                   buffer::Arena& scratch) {
  maker.open(parent);
  bool follows_value = false;
  for (const Item item : content) {
    if (item.type == ItemType::node) {
      maker.add_copy(tree, item.as<NodeId>());
    } else {
      maker.add_text(follows_value ? " " : "");
      maker.add_text(string_of(item, scratch));
    }
    follows_value = item.type != ItemType::node;
  }
  return maker.close();
}

/// Bytes that are equal exactly if deep-equal() holds.
void write_fingerprint(const Tree& tree, NodeId top, buffer::Bytes& out) {
  const auto write = [&out](const Node& node, std::size_t depth) {
    out.put(node.kind);
    out.put_varint(depth);
    for (const std::string_view part : {node.name->uri, node.name->local, node.text}) out.put_sized(part);
  };
  buffer::Vector<NodeId> open(out.budget());
  buffer::Vector<NodeId> attributes(out.budget());
  for (NodeId node = top; node < tree.end(top); ++node) {
    if (node != top && tree[node].kind != NodeKind::element && tree[node].kind != NodeKind::text) continue;
    if (plan::is_hidden(tree[node].name->uri)) continue;
    while (!open.empty() && tree.end(open.back()) <= node) open.pop_back();
    write(tree[node], open.size());
    open.push_back(node);
    attributes.clear();
    for (NodeId next = node + 1; next < tree.end(node) && tree[next].is_in_tag(); ++next) {
      if (tree[next].is_found_by({NodeKind::attribute})) attributes.push_back(next);
    }
    std::ranges::sort(attributes, {},
                      [&](NodeId each) { return std::pair(tree[each].name->uri, tree[each].name->local); });
    for (const NodeId attribute : attributes) write(tree[attribute], 0);
  }
}

/// Adds `text` with the groups from `next` on that lie inside it.
void add_groups(NodeMaker& maker, std::string_view text, Groups groups, std::size_t& next) {
  while (next < groups.size() && (groups[next].empty() || (groups[next].begin() >= text.begin() &&
                                                           groups[next].end() <= text.end()))) {
    const std::string_view group = groups[next++];
    if (group.empty()) continue;
    maker.add_text({text.begin(), group.begin()});
    maker.open({.kind = NodeKind::element, .name = maker.name(plan::functions_namespace, "group")});
    maker.add_leaf(
        {.kind = NodeKind::attribute, .name = maker.name("", "nr"), .text = std::to_string(next - 1)});
    add_groups(maker, group, groups, next);
    maker.close();
    text = {group.end(), text.end()};
  }
  maker.add_text(text);
}

NodeId analyze_string(NodeMaker& maker, Patterns& patterns, std::string_view text, const Pattern& pattern) {
  const auto open = [&](std::string_view name) {
    maker.open({.kind = NodeKind::element, .name = maker.name(plan::functions_namespace, name)});
  };
  open("analyze-string-result");
  patterns.analyze(pattern, text, [&](std::string_view before, Groups match) {
    if (!before.empty()) {
      open("non-match");
      maker.add_text(before);
      maker.close();
    }
    if (match.empty()) return;
    open("match");
    std::size_t next = 1;
    add_groups(maker, match[0], match, next);
    maker.close();
  });
  return maker.close();
}

}  // namespace

/// Each context gets a copy, because the tree can only grow at its end.
NodeId Evaluator::load(std::string_view reference, std::string_view base) {
  const Tree& file = documents_.file(reference, base);
  auto& [copied_at, root] = loaded_[&file];
  if (copied_at != epoch(Lifetime::context)) {
    root = tree_.append(file);
    copied_at = epoch(Lifetime::context);
    ids_epoch_ = 0;
  }
  return root;
}

NodeId Evaluator::parse(std::string_view text, bool is_fragment) {
  ids_epoch_ = 0;
  if (!is_fragment) return documents_.parse(text, tree_);
  if (starts_with_declaration(text)) text.remove_prefix(std::min(text.find("?>"), text.size() - 2) + 2);
  const NodeId wrapper = documents_.parse(fmt::format("<fragment>{}</fragment>", text), tree_) + 1;
  NodeMaker maker(tree_, scratch_.budget());
  maker.open({});
  for (NodeId child = wrapper + 1; child < tree_.end(wrapper); child = tree_.end(child))
    maker.add_copy(tree_, child);
  return maker.close();
}

Items Evaluator::map_nodes(std::string_view name, Items items) {
  ItemList results(scratch_);
  buffer::Bytes fingerprint(scratch_.budget());
  for (const Item item : items) {
    if (item.type != ItemType::node) {
      results.add(item);
    } else if (name == "copy") {
      const NodeId copy = NodeMaker(tree_, scratch_.budget()).add_copy(tree_, item.as<NodeId>());
      results.add(node_item(copy));
    } else {
      fingerprint.clear();
      write_fingerprint(tree_, item.as<NodeId>(), fingerprint);
      results.add(Item{ItemType::none, fingerprint.view()});
    }
  }
  return results.items();
}

NodeId Evaluator::make_node(std::string_view name, std::span<const Scalar> arguments) {
  const auto text = [&](std::size_t index) { return arguments[index].text; };
  NodeMaker maker(tree_, scratch_.budget());
  if (name == "load") return load(text(0), text(1));
  if (name == "parse-xml") return parse(text(0), arguments[1].number != 0);
  if (name == "text" || name == "comment")
    return maker.add_leaf({.kind = name == "text" ? NodeKind::text : NodeKind::comment, .text = text(0)});
  if (name == "attribute")
    return maker.add_leaf(
        {.kind = NodeKind::attribute, .name = checked_name(maker, text(0), text(1)), .text = text(2)});
  if (name == "document") return make_parent(maker, tree_, {}, Items(text(0)), scratch_);
  if (name == "element")
    return make_parent(maker, tree_,
                       {.kind = NodeKind::element, .name = checked_name(maker, text(0), text(1))},
                       Items(text(2)), scratch_);
  try {
    return analyze_string(maker, functions_.patterns(), text(0),
                          {text(1), text(2), plan::RegexDialect::xpath});
  } catch (const PatternError& error) {
    throw DynamicError(error.code, error.what());
  }
}

Value Evaluator::item_function(std::string_view name, std::span<const Scalar> arguments) {
  const Items items(arguments[0].text);
  if (name == "copy" || name == "fingerprints") return items_value(map_nodes(name, items));
  if (name == "is-idref") return {of_boolean(tree_[(*items.begin()).as<NodeId>()].is_idref)};
  if (name == "is-document") {
    try {
      documents_.file(arguments[0].text, arguments[1].text);
      return {of_boolean(true)};
    } catch (const DynamicError&) {
      return {of_boolean(false)};
    }
  }
  if (name != "path-result") return {{plan::Type::nodes}, single(make_node(name, arguments))};
  bool has_nodes = false;
  for (const Item item : items) has_nodes = has_nodes || item.type == ItemType::node;
  if (!has_nodes) return items_value(items);
  ItemList sorted(scratch_);
  for (const NodeId& node : nodes_among(items)) sorted.add(node_item(node));
  return items_value(sorted.items());
}

}  // namespace xcsl::stream::tree
