#pragma once

// Follows the paths that some rules read (plan/retention) down a document, and says of each node how long it
// is needed: for `sum(../line)` on a `total`, each `line` until its parent ends, and a `note` not at all.
// It holds the waypoints that each open node has reached, and nothing else.

#include <cstdint>
#include <limits>
#include <vector>

#include "plan/retention/retention.hpp"
#include "stream/tree/node.hpp"

namespace xcsl::stream::tree {

/// A root has depth 0, and an attribute is one deeper than its element.
using Level = std::uint32_t;
constexpr Level not_needed = std::numeric_limits<Level>::max();

class DemandTracker {
 public:
  struct Candidate {
    std::uint32_t rule;  // counts the projections as they were added
    Level scope;
  };

  /// What is needed of the node entered last.
  struct Demand {
    Level until = not_needed;  // the end of its ancestor-or-self at this depth
    bool content = false;
    std::vector<Candidate> candidates;
  };

  /// Which nodes under the innermost open one may be needed.
  enum Interest : std::uint8_t { in_text = 1, in_remarks = 2, in_attributes = 4, in_namespaces = 8 };

  DemandTracker(plan::TreeScope scope, buffer::Budget& budget);

  void add(const std::vector<plan::Waypoint>& projection);
  bool reads_attribute(const Name& name) const;
  bool reads_namespaces() const;

  /// `root` is 0 for the input, and n + 1 for document n.
  const Demand& enter_root(std::size_t root);
  const Demand& enter(const Node& node);
  void leave();

  unsigned interests() const { return frames_.empty() ? 0 : frames_.back().interests; }

 private:
  struct Point {
    const plan::Waypoint* waypoint;
    std::uint32_t first;  // of its projection, from where `next` counts
    std::uint32_t rule;
    unsigned interests = 0;
    std::size_t state = 0;  // where in `states_` it was put last
  };
  struct State {
    std::uint32_t point;
    Level until;
  };
  struct Frame {
    std::size_t first_state;
    unsigned interests = 0;
  };

  Level depth() const { return static_cast<Level>(frames_.size() - 1); }
  void open_frame(const Node& node);
  void reach(std::uint32_t point, Level until, const Node& node);
  Level scope_of(const plan::Waypoint& anchor) const;
  const Demand& sum_up();

  plan::TreeScope scope_;
  std::vector<Point> points_;
  std::vector<std::uint32_t> firsts_;
  buffer::Vector<State> states_;
  buffer::Vector<Frame> frames_;
  Level outermost_scope_ = not_needed;  // the open node that passes a test of `scope_`
  Demand demand_;
};

}  // namespace xcsl::stream::tree
