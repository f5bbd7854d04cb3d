#pragma once

// The thirteen axes, walked without recursion and in the order that positions count.

#include "stream/tree/node.hpp"

namespace xcsl::stream::tree {

constexpr bool is_reverse(plan::Axis axis) {
  using enum plan::Axis;
  return axis == ancestor || axis == ancestor_or_self || axis == preceding_sibling || axis == preceding;
}

class AxisWalk {
 public:
  AxisWalk(const Tree& tree, plan::Axis axis, NodeId origin) : tree_(tree), axis_(axis), origin_(origin) {
    using enum plan::Axis;
    const NodeId above = tree.parent(origin);
    const bool has_siblings = above != no_node && !tree[origin].is_in_tag();
    switch (axis) {
      case self:
      case ancestor_or_self: next_ = origin; break;
      case parent:
      case ancestor: next_ = above; break;
      case descendant_or_self: set_range(origin, tree.end(origin)); break;
      case following: set_range(tree.end(origin), tree.end(tree.root(origin))); break;
      case following_sibling: set_range(tree.end(origin), has_siblings ? tree.end(above) : 0); break;
      case preceding: set_range(origin, tree.root(origin)); break;
      case preceding_sibling: set_range(origin, has_siblings ? above : origin); break;
      default: set_range(origin + 1, tree.end(origin)); break;
    }
  }

  /// `no_node` at the end, after which it must not be called.
  NodeId next() {
    using enum plan::Axis;
    switch (axis_) {
      case self:
      case parent: return std::exchange(next_, no_node);
      case ancestor:
      case ancestor_or_self: return next_ == no_node ? no_node : std::exchange(next_, tree_.parent(next_));
      case attribute: return next_in_tag(NodeKind::attribute);
      case namespace_: return next_in_tag(NodeKind::namespace_);
      case child:
      case following_sibling: return skip_tags() ? std::exchange(next_, tree_.end(next_)) : no_node;
      case descendant:
      case descendant_or_self:
      case following: return skip_tags() ? next_++ : no_node;
      case preceding: return next_preceding();
      case preceding_sibling: return next_preceding_sibling();
    }
    return no_node;
  }

 private:
  void set_range(NodeId first, NodeId limit) {
    next_ = first;
    limit_ = limit;
  }

  bool skip_tags() {
    while (next_ < limit_ && next_ != origin_ && tree_[next_].is_in_tag()) ++next_;
    return next_ < limit_;
  }

  NodeId next_in_tag(NodeKind kind) {
    for (; next_ < limit_ && tree_[next_].is_in_tag(); ++next_) {
      if (tree_[next_].kind == kind) return next_++;
    }
    return no_node;
  }

  NodeId next_preceding() {
    while (next_ > limit_) {
      --next_;
      if (!tree_[next_].is_in_tag() && tree_.end(next_) <= origin_) return next_;
    }
    return no_node;
  }

  /// The node before a sibling is the last of the previous sibling's subtree.
  NodeId next_preceding_sibling() {
    if (next_ <= limit_ + 1) return no_node;
    --next_;
    while (tree_.parent(next_) != limit_) next_ = tree_.parent(next_);
    return tree_[next_].is_in_tag() ? no_node : next_;
  }

  const Tree& tree_;
  plan::Axis axis_;
  NodeId origin_;
  NodeId next_ = no_node;
  NodeId limit_ = 0;
};

}  // namespace xcsl::stream::tree
