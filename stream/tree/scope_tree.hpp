#pragma once

// The projected tree of the rules that have one scope. It holds the open elements, and what is needed until
// one of them ends. At each end tag the contexts that waited for it are checked, and the subtree is dropped
// unless a higher scope needs a part of it.

#include "stream/tree/checker.hpp"
#include "stream/tree/demand_tracker.hpp"

namespace xcsl::stream::tree {

class ScopeTree {
 public:
  ScopeTree(Run& run, std::size_t rule, const plan::Retention& retention);

  /// Adds the rule if it has this scope.
  bool try_add(std::size_t rule, const plan::Retention& retention);

  /// `root` is 0 for the input, and n + 1 for document n.
  void open_root(std::size_t root);
  void open_element(const Node& element, Place place);
  /// Adds an attribute or a namespace node to the element just opened.
  void add_to_tag(const Node& node, Place place);
  void end_tag();
  /// Closes the innermost element or root.
  void close();

  /// A text, a comment or an instruction, whose content may come in pieces.
  void open_leaf(const Node& leaf, Place place);
  void add_content(std::string_view piece);
  void close_leaf();

  const DemandTracker& demands() const { return demands_; }
  std::size_t first_rule() const { return first_rule_; }
  std::size_t footprint() const { return tree_.footprint() + content_.capacity(); }

 private:
  struct Frame {
    NodeId node;
    Tree::Mark before;
    Tree::Mark after_tag;
    std::size_t first_waiting;
    Level tag_until;
    Level content_until = not_needed;
    bool is_scope = false;
  };
  struct Waiting {
    NodeId node;
    DemandTracker::Candidate candidate;
    Place place;
  };

  Level child_depth() const { return static_cast<Level>(frames_.size()); }
  void open(const Node& node, const DemandTracker::Demand& demand, Place place);
  void add_leaf(Node leaf, const DemandTracker::Demand& demand, Place place);
  void enlist(NodeId node, const DemandTracker::Demand& demand, Place place);
  void check_waiting(std::size_t first, Level scope);

  PassMonitor& monitor_;
  std::size_t first_rule_;
  const plan::Retention& retention_;
  Tree tree_;
  Evaluator::Roots roots_;
  DemandTracker demands_;
  Checker checker_;
  buffer::Vector<Frame> frames_;
  buffer::Vector<Waiting> waiting_;

  // The open leaf; no demand if it is not needed.
  Node leaf_;
  Place leaf_place_;
  const DemandTracker::Demand* leaf_demand_ = nullptr;
  buffer::Bytes content_;
};

}  // namespace xcsl::stream::tree
