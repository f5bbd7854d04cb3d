#include "plan/retention/projection.hpp"

#include <algorithm>

namespace xcsl::plan {
namespace {

using Keep = Waypoint::Keep;

constexpr std::size_t most_points = 4000;

}  // namespace

Projection::Projection(const RuleSet& rules) : rules_(rules) {
  for (std::size_t root = 0; root <= rules.documents.size(); ++root) add(Move::start, {}, std::nullopt);
}

Projection::Point Projection::add(Move move, const NodeTest& test, std::optional<Point> previous) {
  if (waypoints_.size() > most_points + 4 * rules_.documents.size()) throw TooIntricate();
  const auto point = static_cast<Point>(waypoints_.size());
  waypoints_.push_back({.move = move, .test = test});
  origins_.push_back({previous.value_or(point), previous ? origins_[*previous].base : point});
  if (previous) waypoints_[*previous].next.push_back(point);
  return point;
}

Projection::Point Projection::follow(Point from, Move move, const NodeTest& test) {
  const Waypoint& here = waypoints_[from];
  if (move == Move::self && (test == NodeTest{} || test == here.test)) return from;
  if (move == Move::anywhere && here.move == Move::anywhere) return from;
  for (const Point next : here.next) {
    if (waypoints_[next].move == move && waypoints_[next].test == test) return next;
  }
  return add(move, test, from);
}

Projection::Point Projection::level(std::size_t height) {
  for (const Point anchor : anchors_) {
    if (origins_[anchor].level == height) return anchor;
  }
  anchors_.push_back(add(Move::anchor, {}, std::nullopt));
  origins_.back().level = height;
  return anchors_.back();
}

Projection::Point Projection::any_ancestor(const NodeTest& test) {
  for (const Point anchor : anchors_) {
    if (!origins_[anchor].level && waypoints_[anchor].test == test) return anchor;
  }
  return anchors_.emplace_back(add(Move::anchor, test, std::nullopt));
}

Projection::Points Projection::roots(const Points& from) const {
  Points reached;
  for (const Point point : from) {
    const Point base = origins_[point].base;
    reached.insert(waypoints_[base].move == Move::anchor ? input_root : base);
  }
  return reached;
}

Projection::Points Projection::parents(const Points& from) {
  Points reached;
  for (Point point : from) {
    // These two moves may have stayed where they were.
    for (; waypoints_[point].move == Move::self || waypoints_[point].move == Move::anywhere;
         point = origins_[point].previous) {
      if (waypoints_[point].move == Move::anywhere) reached.insert(point);
    }
    const Origin origin = origins_[point];
    if (waypoints_[point].move == Move::anchor) {
      reached.insert(origin.level ? level(*origin.level + 1) : any_ancestor({}));
    } else if (waypoints_[point].move != Move::start) {
      reached.insert(origin.previous);
    }
  }
  return reached;
}

void Projection::add_ancestors(Point from, const NodeTest& test, Points& reached) {
  const Point base = origins_[from].base;
  if (waypoints_[from].move == Move::anywhere) reached.insert(follow(from, Move::self, test));
  for (Point point = origins_[from].previous; point != base; point = origins_[point].previous) {
    reached.insert(follow(point, Move::self, test));
  }
  reached.insert(waypoints_[base].move == Move::anchor ? any_ancestor(test) : follow(base, Move::self, test));
}

void Projection::add_step(Point from, Axis axis, const NodeTest& test, Points& reached) {
  switch (axis) {
    case Axis::self: reached.insert(follow(from, Move::self, test)); break;
    case Axis::child: reached.insert(follow(from, Move::child, test)); break;
    case Axis::attribute: reached.insert(follow(from, Move::attribute, test)); break;
    case Axis::namespace_: reached.insert(follow(from, Move::namespace_, test)); break;
    case Axis::descendant: reached.insert(below(from, test)); break;
    case Axis::descendant_or_self:
      reached.insert(follow(follow(from, Move::anywhere), Move::self, test));
      break;
    case Axis::ancestor_or_self: reached.insert(follow(from, Move::self, test)); [[fallthrough]];
    case Axis::ancestor: add_ancestors(from, test, reached); break;
    case Axis::parent:
    case Axis::preceding_sibling:
    case Axis::following_sibling:
      for (const Point parent : parents({from})) {
        reached.insert(follow(parent, axis == Axis::parent ? Move::self : Move::child, test));
      }
      break;
    case Axis::preceding:
    case Axis::following: reached.insert(below(*roots({from}).begin(), test)); break;
  }
}

Projection::Points Projection::step(const Points& from, Axis axis, const NodeTest& test) {
  // A node that is kept keeps its ancestors, so only a step that leaves the subtree needs its start kept.
  const bool goes_down = axis <= Axis::namespace_;
  if (!goes_down) keep_nodes(from);
  Points reached;
  for (const Point point : from) add_step(point, axis, test, reached);
  return reached;
}

Projection::Point Projection::without_self_steps(Point point) const {
  while (waypoints_[point].move == Move::self) point = origins_[point].previous;
  return point;
}

bool Projection::is_leaf(Point point) const {
  const Waypoint& here = waypoints_[point];
  const NodeKind kind = here.test.kind.value_or(NodeKind::element);
  return here.move == Move::attribute || here.move == Move::namespace_ ||
         (kind != NodeKind::element && kind != NodeKind::root);
}

void Projection::note(Point point, Read read) { reads_[point] = std::max(reads_[point], read); }

void Projection::keep_nodes(const Points& points) {
  for (const Point point : points) {
    // Roots and anchors are above the context, and so are there whenever it is.
    if (without_self_steps(point) == origins_[point].base) continue;
    waypoints_[point].keep = std::max(waypoints_[point].keep, Keep::node);
    note(point, Read::nodes);
  }
}

void Projection::keep_values(const Points& points) {
  for (const Point point : points) {
    waypoints_[point].keep = Keep::content;
    note(point, Read::values);
    if (is_leaf(point)) continue;
    const Point text = below(point, {NodeKind::text});
    waypoints_[text].keep = Keep::content;
  }
}

void Projection::keep_markup(const Points& points) {
  for (const Point point : points) {
    const Point all = follow(point, Move::anywhere);
    for (const Point part : {all, follow(all, Move::attribute), follow(all, Move::namespace_)}) {
      waypoints_[part].keep = Keep::content;
    }
    note(point, Read::markup);
  }
}

Projection::Points Projection::keep_ids(const Points& roots) {
  Points elements;
  for (const Point root : roots) {
    const Point element = below(root, {NodeKind::element});
    const Point id = follow(element, Move::id_attribute);
    waypoints_[id].keep = Keep::content;
    note(id, Read::values);
    elements.insert(element);
  }
  return elements;
}

/// Whether anything is kept that is not in the start tag of the node at this point.
bool Projection::reads_below(Point point) const {
  std::vector<std::pair<Point, bool>> waiting = {{point, false}};
  while (!waiting.empty()) {
    const Waypoint& here = waypoints_[waiting.back().first];
    const bool is_below = waiting.back().second || here.move == Move::child || here.move == Move::anywhere;
    waiting.pop_back();
    if (is_below && here.keep != Keep::nothing) return true;
    for (const Point next : here.next) waiting.emplace_back(next, is_below);
  }
  return false;
}

TreeScope Projection::find_scope(bool needs_root) const {
  if (needs_root || reads_below(input_root)) return {.is_root = true};
  TreeScope scope;
  for (const Point anchor : anchors_) {
    if (!reads_below(anchor)) continue;
    if (const auto height = origins_[anchor].level) {
      scope.levels = std::max(scope.levels, *height);
    } else if (waypoints_[anchor].test.local) {
      scope.ancestors.push_back(waypoints_[anchor].test);
    } else {
      return {.is_root = true};
    }
  }
  return scope;
}

/// Where in the input a node may be this anchor.
Projection::Points Projection::places_of(Point anchor, const Points& contexts) {
  const std::optional<std::size_t> height = origins_[anchor].level;
  if (!height) {
    const NodeTest test = waypoints_[anchor].test;
    return {follow(follow(input_root, Move::anywhere), Move::self, test)};
  }
  Points places = contexts;
  for (std::size_t climbed = 0; climbed < *height; ++climbed) places = parents(places);
  return places;
}

Retention Projection::finish(const Points& contexts, bool needs_root) {
  const Point candidate = context();
  waypoints_[candidate].is_candidate = true;

  Retention retention;
  const TreeScope& scope = retention.extent = find_scope(needs_root);
  retention.scope_is_context = scope == TreeScope{};
  for (std::size_t document = 0; document < rules_.documents.size(); ++document) {
    if (reads_below(document_root(document))) retention.scope_is_context = false;
  }
  retention.scope = describe_scope(scope, contexts);
  retention.kept = describe_reads();

  std::vector<std::pair<Point, Points>> grafts;
  for (const Point anchor : anchors_) {
    if (anchor == candidate || reads_below(anchor)) {
      waypoints_[anchor].lift = scope.is_root ? 0 : scope.levels - origins_[anchor].level.value_or(0);
    }
    grafts.emplace_back(anchor, places_of(anchor, contexts));
  }
  for (const auto& [anchor, places] : grafts) {
    for (const Point place : places) waypoints_[place].next.push_back(anchor);
  }
  retention.projection = std::move(waypoints_);
  return retention;
}

}  // namespace xcsl::plan
