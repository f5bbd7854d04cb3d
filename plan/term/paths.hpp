#pragma once

// Builds paths, and takes them apart.

#include <optional>
#include <span>

#include "plan/term/terms.hpp"

namespace xcsl::plan {

/// Makes a term about a node.
using OfNode = std::function<TermRef(TermRef node)>;

struct Step {
  Axis axis;
  NodeTest test;
  Var var;
  TermRef predicate;

  /// Whether the step leads from one node to at most one.
  bool is_single() const {
    return axis == Axis::self || axis == Axis::parent || (axis == Axis::attribute && test.uri && test.local);
  }
  /// Whether the predicate depends on more than the node that it tests.
  bool is_correlated() const { return predicate->free.size() > (predicate->uses(var) ? 1 : 0); }
};

struct Path {
  TermRef origin;  // anything but a step
  std::vector<Step> steps;
};

constexpr bool goes_down(Axis axis) { return axis >= Axis::child && axis <= Axis::attribute; }
constexpr bool goes_deep(Axis axis) { return axis == Axis::descendant || axis == Axis::descendant_or_self; }
constexpr bool goes_up(Axis axis) { return axis == Axis::ancestor || axis == Axis::ancestor_or_self; }
constexpr bool goes_sideways(Axis axis) { return axis >= Axis::preceding_sibling; }
constexpr bool is_sibling(Axis axis) {
  return axis == Axis::preceding_sibling || axis == Axis::following_sibling;
}
constexpr bool looks_back(Axis axis) { return axis == Axis::preceding_sibling || axis == Axis::preceding; }

Path decompose(TermRef path);
TermRef extend(Terms& terms, TermRef path, std::span<const Step> steps);
TermRef extend(Terms& terms, TermRef path, Step step);
TermRef extend(Terms& terms, TermRef path, Axis axis, const NodeTest& test = {});
TermRef filter(Terms& terms, TermRef path, const OfNode& predicate);
TermRef unite(Terms& terms, std::vector<TermRef> paths);
TermRef pick(Terms& terms, TermRef path, bool last);

/// Whether the node passes the step's test and its predicate.
TermRef passes(Terms& terms, const Step& step, TermRef node);
/// Whether the path selects at most one node.
bool is_single(TermRef path);
/// The test that passes what both pass, unless no node could.
std::optional<NodeTest> intersect(const NodeTest& a, const NodeTest& b);
/// A test that every node of the path passes.
NodeTest final_test(TermRef path);

}  // namespace xcsl::plan
