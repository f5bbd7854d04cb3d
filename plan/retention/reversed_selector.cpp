#include "plan/retention/reversed_selector.hpp"

#include <algorithm>

#include "plan/xpath/inspect.hpp"
#include "plan/xpath/make.hpp"
#include "plan/xpath/xpath_error.hpp"

namespace xcsl::plan {
namespace {

using Kind = Expr::Kind;

ExprPtr exists(const ExprPtr& nodes) { return make::convert(nodes, Type::boolean); }
ExprPtr parent() { return make::step(make::context(), Axis::parent, {}); }

bool uses_current(const ExprPtr& expr) {
  return expr->kind == Kind::current || std::ranges::any_of(expr->operands, uses_current) ||
         std::ranges::any_of(expr->predicates, uses_current);
}

/// What a node must satisfy, beside its name test, to be selected by `forward` from its parent.
std::vector<ExprPtr> conditions(const Expr& forward) {
  if (has_positional_predicate(forward)) {
    ExprPtr selected = make::step(parent(), forward.axis, forward.test, forward.predicates);
    return {make::call(Function::set_has_same_node, Type::boolean, {make::context(), std::move(selected)})};
  }
  std::vector<ExprPtr> all = forward.predicates;
  if (!forward.test.kind && forward.axis == Axis::child) {
    // node() would let the root and attributes through, which are nobody's children.
    all.insert(all.begin(), {exists(parent()), make::logical_not(make::step(make::context(), Axis::self,
                                                                            {NodeKind::attribute}))});
  }
  return all;
}

ExprPtr reverse(const ExprPtr& pattern);

ExprPtr reverse_path(const ExprPtr& path) {
  ExprPtr reached = make::context();
  Axis back = Axis::self;
  ExprPtr forward = path;
  for (; forward->kind == Kind::step; forward = forward->operands[0]) {
    if (is_double_slash(*forward) && back != Axis::self) {
      back = Axis::ancestor;
      continue;
    }
    if (forward->axis != Axis::child && forward->axis != Axis::attribute) return nullptr;
    NodeTest test = forward->test;
    if (forward->axis == Axis::attribute) {
      if (test.kind.value_or(NodeKind::attribute) != NodeKind::attribute) return nullptr;
      test.kind = NodeKind::attribute;
    }
    reached = make::step(reached, back, test, conditions(*forward));
    back = Axis::parent;
  }
  if (forward->kind == Kind::set_union ||
      (forward->kind == Kind::filter && !has_positional_predicate(*forward))) {
    std::vector<ExprPtr> tests{reverse(forward->kind == Kind::filter ? forward->operands[0] : forward)};
    if (!tests[0]) return nullptr;
    tests.insert(tests.end(), forward->predicates.begin(), forward->predicates.end());
    return exists(make::step(reached, back, {}, std::move(tests)));
  }
  if (forward->kind != Kind::root || !forward->operands.empty()) return nullptr;
  return exists(back == Axis::ancestor ? reached : make::step(reached, back, {NodeKind::root}));
}

ExprPtr reverse(const ExprPtr& pattern) {
  if (pattern->kind != Kind::set_union) return uses_current(pattern) ? nullptr : reverse_path(pattern);
  std::vector<ExprPtr> branches;
  for (const ExprPtr& branch : pattern->operands) {
    if (!branches.emplace_back(reverse(branch))) return nullptr;
  }
  return make::joined(Kind::logical_or, std::move(branches));
}

ExprPtr reverse_all(const Rule& rule) {
  std::vector<ExprPtr> parts = {reverse(rule.selector)};
  if (!parts[0]) return nullptr;
  for (const ExprPtr& pattern : rule.excluded) {
    const ExprPtr is_taken = reverse(pattern);
    if (!is_taken) return nullptr;
    parts.push_back(make::logical_not(is_taken));
  }
  return make::joined(Kind::logical_and, std::move(parts));
}

}  // namespace

ExprPtr reversed_selector(const Rule& rule) {
  try {
    return reverse_all(rule);
  } catch (const XPathError&) {
    return nullptr;  // too large as one expression
  }
}

}  // namespace xcsl::plan
