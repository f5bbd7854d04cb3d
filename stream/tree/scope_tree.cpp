#include "stream/tree/scope_tree.hpp"

#include <algorithm>

namespace xcsl::stream::tree {

namespace {

Node placed(Node node, Place place) {
  node.line = place.position.line;
  node.column = place.position.column;
  return node;
}

}  // namespace

ScopeTree::ScopeTree(Run& run, std::size_t rule, const plan::Retention& retention)
    : monitor_(run.monitor),
      first_rule_(rule),
      retention_(retention),
      tree_(run.budget),
      roots_{no_node, std::vector<NodeId>(run.rules.documents.size(), no_node)},
      demands_(retention.extent, run.budget),
      checker_(run, tree_, roots_),
      frames_(run.budget),
      waiting_(run.budget),
      content_(run.budget) {
  try_add(rule, retention);
}

bool ScopeTree::try_add(std::size_t rule, const plan::Retention& retention) {
  // Rules about different elements stay apart, or a long-lived subtree would hold on to the others' nodes.
  if (retention.extent != retention_.extent || retention.scope != retention_.scope) return false;
  demands_.add(retention.projection);
  checker_.add(rule, retention);
  return true;
}

void ScopeTree::open_root(std::size_t root) {
  (root == 0 ? roots_.input : roots_.documents[root - 1]) = tree_.size();
  open({.order = root_order(root)}, demands_.enter_root(root), {0, {1, 1}});
}

void ScopeTree::open_element(const Node& element, Place place) {
  open(element, demands_.enter(element), place);
}

void ScopeTree::open(const Node& node, const DemandTracker::Demand& demand, Place place) {
  const Tree::Mark before = tree_.mark();
  const NodeId id = tree_.open(frames_.empty() ? no_node : frames_.back().node, placed(node, place));
  frames_.push_back({id, before, before, waiting_.size(), demand.until});
  enlist(id, demand, place);
}

void ScopeTree::add_to_tag(const Node& node, Place place) {
  const DemandTracker::Demand& demand = demands_.enter(node);
  demands_.leave();
  if (demand.until == not_needed) return;
  Node kept = node;
  if (node.kind == NodeKind::namespace_) {
    const std::string_view prefix = tree_.texts().copy(node.name->local);
    kept.name = new (tree_.texts().allocate(sizeof(Name))) Name{.qualified = prefix, .local = prefix};
  }
  add_leaf(kept, demand, place);
  frames_.back().tag_until = std::min(frames_.back().tag_until, demand.until);
}

void ScopeTree::end_tag() {
  frames_.back().after_tag = tree_.mark();
  check_waiting(frames_.back().first_waiting, child_depth());
}

void ScopeTree::close() {
  const Frame frame = frames_.back();
  frames_.pop_back();
  demands_.leave();
  const Level depth = child_depth();
  tree_.close(frame.node);
  if (frame.is_scope) check_waiting(frame.first_waiting, depth);
  if (frames_.empty()) return;

  const Level until = std::min(frame.tag_until, frame.content_until);
  if (until >= depth) return tree_.rewind(frame.before);
  if (frame.content_until >= depth) {
    tree_.rewind(frame.after_tag);
    tree_.close(frame.node);
  }
  frames_.back().content_until = std::min(frames_.back().content_until, until);
}

void ScopeTree::open_leaf(const Node& leaf, Place place) {
  const unsigned interest = leaf.kind == NodeKind::text ? DemandTracker::in_text : DemandTracker::in_remarks;
  if ((demands_.interests() & interest) == 0) return;
  const DemandTracker::Demand& demand = demands_.enter(leaf);
  demands_.leave();
  if (demand.until == not_needed) return;
  leaf_ = leaf;
  leaf_place_ = place;
  leaf_demand_ = &demand;
}

void ScopeTree::add_content(std::string_view piece) {
  if (leaf_demand_ != nullptr && leaf_demand_->content) content_.append(piece);
}

void ScopeTree::close_leaf() {
  if (leaf_demand_ == nullptr) return;
  const DemandTracker::Demand& demand = *std::exchange(leaf_demand_, nullptr);
  const Tree::Mark before = tree_.mark();
  const std::size_t first_waiting = waiting_.size();
  leaf_.text = content_.view();
  add_leaf(leaf_, demand, leaf_place_);
  content_.clear();
  constexpr std::size_t largest_idle = std::size_t{256} << 10;
  if (content_.capacity() > largest_idle) content_.release();

  check_waiting(first_waiting, child_depth());
  if (demand.until >= child_depth()) return tree_.rewind(before);
  frames_.back().content_until = std::min(frames_.back().content_until, demand.until);
}

void ScopeTree::add_leaf(Node leaf, const DemandTracker::Demand& demand, Place place) {
  leaf.text = demand.content ? tree_.texts().copy(leaf.text) : "";
  leaf.is_id = leaf.is_id && demand.content;
  enlist(tree_.add_leaf(frames_.back().node, placed(leaf, place)), demand, place);
}

void ScopeTree::enlist(NodeId node, const DemandTracker::Demand& demand, Place place) {
  for (const DemandTracker::Candidate& candidate : demand.candidates) {
    waiting_.push_back({node, candidate, place});
    if (candidate.scope < frames_.size()) frames_[candidate.scope].is_scope = true;
  }
}

void ScopeTree::check_waiting(std::size_t first, Level scope) {
  if (first == waiting_.size()) return;
  checker_.begin_scope();
  // Only a large scope can hold up the input for long enough to be worth showing.
  constexpr std::size_t fewest_shown = 256;
  const std::size_t shown = waiting_.size() - first >= fewest_shown ? waiting_.size() - first : 0;
  if (shown > 0) monitor_.to_resolve += shown;
  std::size_t still_waiting = first;
  for (std::size_t index = first; index < waiting_.size(); ++index) {
    const Waiting& waiting = waiting_[index];
    if (waiting.candidate.scope == scope) {
      checker_.check(waiting.candidate.rule, waiting.node, waiting.place);
    } else {
      waiting_[still_waiting++] = waiting;
    }
    if (shown > 0) ++monitor_.resolved;
  }
  waiting_.resize(still_waiting);
  if (shown == 0) return;
  monitor_.to_resolve -= shown;
  monitor_.resolved -= shown;
}

}  // namespace xcsl::stream::tree
