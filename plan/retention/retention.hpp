#pragma once

// What a rule needs in memory when it is evaluated on a tree: which nodes (the projection), and for how long
// (the scope). Evaluating the rule on that part of the document gives the answer of the whole document.

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "plan/rules/rule_set.hpp"

namespace xcsl::plan {

/// The node whose end decides a context: the highest of those named here.
struct TreeScope {
  bool is_root = false;
  std::size_t levels = 0;           // the ancestor this far above the context; 0 is the context
  std::vector<NodeTest> ancestors;  // the outermost ancestor that passes one of these

  bool operator==(const TreeScope&) const = default;
};

/// A state of the automaton that runs down a document and picks the nodes to keep. A node that is kept keeps
/// its ancestors.
struct Waypoint {
  /// How a node gets here from one that reached the waypoint before.
  enum class Move : std::uint8_t {
    start,  // it is a root
    child,  // these four with `test`
    attribute,
    namespace_,
    self,
    id_attribute,  // it is an attribute of type ID
    anywhere,      // it is that node or a descendant
    anchor,        // it is that node, which may turn out to be a context or an ancestor of one
  };
  enum class Keep : std::uint8_t { nothing, node, content };

  Move move = Move::start;
  NodeTest test;
  std::vector<std::uint32_t> next;
  Keep keep = Keep::nothing;
  bool is_candidate = false;  // the node may be a context
  /// Of an anchor: what is kept from here on lasts until the end of the ancestor this far up, or of a higher
  /// scope. Without it only the anchor's start tag is read, which lasts as long as any node below it.
  std::optional<std::size_t> lift;
};

struct Retention {
  /// The rule reads nothing beyond its context's subtree and its ancestors' start tags.
  bool scope_is_context = false;
  std::string scope;              // in words: "the whole document", "each order"
  std::vector<std::string> kept;  // in words

  TreeScope extent;
  /// The input starts at waypoint 0, and RuleSet::documents[n] at waypoint n + 1.
  std::vector<Waypoint> projection;
  /// Whether a candidate is a context, asked of the candidate. If null, the scope is the root, and the rule's
  /// selector and exclusions are evaluated from there.
  ExprPtr is_context;
};

/// The smallest scope and projection that can be proved to be enough.
Retention analyse_retention(const RuleSet& rules, const Rule& rule);

/// The root as scope, and no projection.
Retention retain_everything(const RuleSet& rules, const Rule& rule);

}  // namespace xcsl::plan
