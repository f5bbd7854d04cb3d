#include "plan/xpath/inspect.hpp"

#include <algorithm>

namespace xcsl::plan {
namespace {

using Kind = Expr::Kind;

bool reads_position(const ExprPtr& expr) {
  if (expr->kind == Kind::call &&
      (expr->function == Function::position || expr->function == Function::last)) {
    return true;
  }
  return std::any_of(expr->operands.begin(), expr->operands.end(), reads_position);
}

template <typename T>
bool differ(const std::optional<T>& left, const std::optional<T>& right) {
  return left && right && *left != *right;
}

bool is_one_level_down(const Expr& step) { return step.axis == Axis::child || step.axis == Axis::attribute; }

}  // namespace

void for_each_part(const Expr& expr, const std::function<void(const Expr&)>& visit) {
  visit(expr);
  for (const ExprPtr& operand : expr.operands) for_each_part(*operand, visit);
  for (const ExprPtr& predicate : expr.predicates) for_each_part(*predicate, visit);
}

bool has_positional_predicate(const Expr& path) {
  return std::any_of(path.predicates.begin(), path.predicates.end(), reads_position);
}

bool may_overlap(const Expr& left, const Expr& right) {
  if (left.kind == Kind::set_union) {
    return std::any_of(left.operands.begin(), left.operands.end(),
                       [&](const ExprPtr& alternative) { return may_overlap(right, *alternative); });
  }
  if (right.kind == Kind::set_union || (right.kind == Kind::root && left.kind == Kind::step)) {
    return may_overlap(right, left);
  }
  if (right.kind != Kind::step) return true;
  if (left.kind == Kind::root) return !is_one_level_down(right);
  if (left.kind != Kind::step) return true;
  if (differ(left.test.kind, right.test.kind) || differ(left.test.local, right.test.local) ||
      differ(left.test.uri, right.test.uri)) {
    return false;
  }
  if (!is_one_level_down(left) || !is_one_level_down(right)) return true;
  return left.axis == right.axis && may_overlap(*left.operands[0], *right.operands[0]);
}

}  // namespace xcsl::plan
