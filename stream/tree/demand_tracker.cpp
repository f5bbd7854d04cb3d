#include "stream/tree/demand_tracker.hpp"

#include <algorithm>

namespace xcsl::stream::tree {
namespace {

using plan::Waypoint;
using Keep = Waypoint::Keep;
using Move = Waypoint::Move;

bool stays_at_node(Move move) { return move == Move::self || move == Move::anywhere || move == Move::anchor; }

bool leads_to(const Waypoint& waypoint, const Node& node) {
  switch (waypoint.move) {
    case Move::child: return !node.is_in_tag() && node.is_found_by(waypoint.test);
    case Move::attribute: return node.kind == NodeKind::attribute && node.is_found_by(waypoint.test);
    case Move::namespace_: return node.kind == NodeKind::namespace_ && node.passes(waypoint.test);
    case Move::id_attribute: return node.is_id;
    default: return false;
  }
}

/// Whether a leaf of this kind may be needed once it has come as far as the waypoint's test.
bool needs_leaf(const std::vector<Waypoint>& projection, const Waypoint& waypoint, NodeKind kind) {
  if (waypoint.test.kind.value_or(kind) != kind) return false;
  if (waypoint.keep != Keep::nothing || waypoint.is_candidate) return true;
  return std::ranges::any_of(waypoint.next, [&](std::uint32_t next) {
    return stays_at_node(projection[next].move) && needs_leaf(projection, projection[next], kind);
  });
}

unsigned interests_at(const std::vector<Waypoint>& projection, const Waypoint& waypoint) {
  unsigned interests = 0;
  const auto add_leaves = [&](const Waypoint& reached) {
    if (needs_leaf(projection, reached, NodeKind::text)) interests |= DemandTracker::in_text;
    if (needs_leaf(projection, reached, NodeKind::comment) ||
        needs_leaf(projection, reached, NodeKind::instruction)) {
      interests |= DemandTracker::in_remarks;
    }
  };
  if (waypoint.move == Move::anywhere) add_leaves(waypoint);
  for (const std::uint32_t next : waypoint.next) {
    const Move move = projection[next].move;
    if (move == Move::child) add_leaves(projection[next]);
    if (move == Move::attribute || move == Move::id_attribute) interests |= DemandTracker::in_attributes;
    if (move == Move::namespace_) interests |= DemandTracker::in_namespaces;
  }
  return interests;
}

}  // namespace

DemandTracker::DemandTracker(plan::TreeScope scope, buffer::Budget& budget)
    : scope_(std::move(scope)), states_(budget), frames_(budget) {}

void DemandTracker::add(const std::vector<Waypoint>& projection) {
  const auto rule = static_cast<std::uint32_t>(firsts_.size());
  const std::uint32_t first = firsts_.emplace_back(static_cast<std::uint32_t>(points_.size()));
  for (const Waypoint& waypoint : projection) {
    points_.push_back({&waypoint, first, rule, interests_at(projection, waypoint)});
  }
}

bool DemandTracker::reads_attribute(const Name& name) const {
  const Node attribute{.kind = NodeKind::attribute, .is_id = true, .name = &name};
  return std::ranges::any_of(points_,
                             [&](const Point& point) { return leads_to(*point.waypoint, attribute); });
}

bool DemandTracker::reads_namespaces() const {
  return std::ranges::any_of(points_,
                             [](const Point& point) { return (point.interests & in_namespaces) != 0; });
}

const DemandTracker::Demand& DemandTracker::enter_root(std::size_t root) {
  const Node node;
  open_frame(node);
  for (const std::uint32_t first : firsts_) reach(first + static_cast<std::uint32_t>(root), 0, node);
  return sum_up();
}

const DemandTracker::Demand& DemandTracker::enter(const Node& node) {
  const std::size_t parent_first = frames_.back().first_state;
  const std::size_t parent_end = states_.size();
  open_frame(node);
  for (std::size_t index = parent_first; index < parent_end; ++index) {
    const State state = states_[index];
    const Point& point = points_[state.point];
    if (point.waypoint->move == Move::anywhere && !node.is_in_tag()) reach(state.point, state.until, node);
    for (const std::uint32_t next : point.waypoint->next) {
      if (leads_to(*points_[point.first + next].waypoint, node)) reach(point.first + next, state.until, node);
    }
  }
  return sum_up();
}

void DemandTracker::leave() {
  if (outermost_scope_ == depth()) outermost_scope_ = not_needed;
  states_.resize(frames_.back().first_state);
  frames_.pop_back();
}

void DemandTracker::open_frame(const Node& node) {
  frames_.push_back({states_.size()});
  if (outermost_scope_ != not_needed) return;
  for (const plan::NodeTest& test : scope_.ancestors) {
    if (node.passes(test)) outermost_scope_ = depth();
  }
}

/// A waypoint that is reached in two ways counts once, for the longer time.
void DemandTracker::reach(std::uint32_t point, Level until, const Node& node) {
  Point& here = points_[point];
  if (here.state < frames_.back().first_state || here.state >= states_.size() ||
      states_[here.state].point != point) {
    here.state = states_.size();
    states_.push_back({point, until});
  } else if (until < states_[here.state].until) {
    states_[here.state].until = until;
  } else {
    return;
  }
  for (const std::uint32_t next : here.waypoint->next) {
    const Waypoint& waypoint = *points_[here.first + next].waypoint;
    if (!stays_at_node(waypoint.move) || !node.passes(waypoint.test)) continue;
    reach(here.first + next, waypoint.move == Move::anchor ? scope_of(waypoint) : until, node);
  }
}

Level DemandTracker::scope_of(const Waypoint& anchor) const {
  if (!anchor.lift) return depth();
  if (scope_.is_root || *anchor.lift >= depth()) return 0;
  return std::min(depth() - static_cast<Level>(*anchor.lift), outermost_scope_);
}

const DemandTracker::Demand& DemandTracker::sum_up() {
  demand_.until = not_needed;
  demand_.content = false;
  demand_.candidates.clear();
  Frame& frame = frames_.back();
  for (std::size_t index = frame.first_state; index < states_.size(); ++index) {
    const State state = states_[index];
    const Point& point = points_[state.point];
    const Waypoint& waypoint = *point.waypoint;
    frame.interests |= point.interests;
    if (waypoint.keep == Keep::nothing && !waypoint.is_candidate) continue;
    demand_.until = std::min(demand_.until, state.until);
    demand_.content = demand_.content || waypoint.keep == Keep::content;
    if (waypoint.is_candidate) demand_.candidates.push_back({point.rule, state.until});
  }
  return demand_;
}

}  // namespace xcsl::stream::tree
