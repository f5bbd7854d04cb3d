#pragma once

// The places that a rule may visit, as a forest of downward paths. Each tree starts at a root or at an
// anchor, which is the context or an ancestor of it. A point stands for all nodes that its path reaches, so a
// step up is a step back along the path, and a step sideways is one up and one down.

#include <exception>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "plan/retention/retention.hpp"

namespace xcsl::plan {

class Projection {
 public:
  using Point = std::uint32_t;
  using Points = std::set<Point>;

  /// The rule has more paths than are worth following.
  struct TooIntricate : std::exception {};

  static constexpr Point input_root = 0;

  explicit Projection(const RuleSet& rules);

  static Point document_root(std::size_t document) { return static_cast<Point>(document + 1); }
  Point context() { return level(0); }
  Points roots(const Points& from) const;
  Points step(const Points& from, Axis axis, const NodeTest& test);

  void keep_nodes(const Points& points);
  void keep_values(const Points& points);
  void keep_markup(const Points& points);
  /// Keeps the attributes of type ID in these documents, and gives their elements.
  Points keep_ids(const Points& roots);

  /// Hangs the anchors above `contexts`, which are points below the input's root, and finds the scope.
  Retention finish(const Points& contexts, bool needs_root);

 private:
  using Move = Waypoint::Move;

  struct Origin {
    Point previous;
    Point base;                        // the root or the anchor
    std::optional<std::size_t> level;  // of an anchor; without it, any ancestor that passes the test
  };
  enum class Read : std::uint8_t { nodes, values, markup };

  Point add(Move move, const NodeTest& test, std::optional<Point> previous);
  Point follow(Point from, Move move, const NodeTest& test = {});
  Point below(Point from, const NodeTest& test) {
    return follow(follow(from, Move::anywhere), Move::child, test);
  }
  Point level(std::size_t height);
  Point any_ancestor(const NodeTest& test);

  Points parents(const Points& from);
  void add_ancestors(Point from, const NodeTest& test, Points& reached);
  void add_step(Point from, Axis axis, const NodeTest& test, Points& reached);

  Point without_self_steps(Point point) const;
  bool is_leaf(Point point) const;
  bool reads_below(Point point) const;
  void note(Point point, Read read);
  TreeScope find_scope(bool needs_root) const;
  Points places_of(Point anchor, const Points& contexts);

  // In projection_words.cpp.
  std::string describe_path(Point point) const;
  std::string describe_names(const Points& points) const;
  std::string describe_scope(const TreeScope& scope, const Points& contexts);
  std::vector<std::string> describe_reads() const;

  const RuleSet& rules_;
  std::vector<Waypoint> waypoints_;
  std::vector<Origin> origins_;
  std::vector<Point> anchors_;
  std::map<Point, Read> reads_;
};

}  // namespace xcsl::plan
