#include "plan/xpath/inspect.hpp"

#include <algorithm>
#include <tuple>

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

/// What is read, without the conversions and roundings around it.
const Expr& subject_of(const Expr& value) {
  if (value.kind != Kind::call) return value;
  const Function function = value.function;
  const bool rounds =
      function == Function::floor || function == Function::ceiling || function == Function::round;
  return is_conversion(function) || function == Function::read_double || rounds || value.text == "box" ||
                 value.text == "unbox-string"
             ? subject_of(*value.operands[0])
             : value;
}

bool are_written_alike(const Expr& a, const Expr& b) {
  const auto alike = [](const ExprPtr& x, const ExprPtr& y) { return are_written_alike(*x, *y); };
  const auto own_parts = [](const Expr& e) {
    return std::tie(e.kind, e.number, e.text, e.variable, e.axis, e.test, e.comparison, e.arithmetic,
                    e.function);
  };
  return own_parts(a) == own_parts(b) && std::ranges::equal(a.operands, b.operands, alike) &&
         std::ranges::equal(a.predicates, b.predicates, alike);
}

}  // namespace

SequenceType type_of(const Expr& expr) {
  if (expr.sequence) return *expr.sequence;
  const bool is_one = expr.kind >= Kind::context && expr.kind <= Kind::document;
  switch (expr.type) {
    case Type::boolean: return {ItemType::boolean};
    case Type::number: return {ItemType::double_};
    case Type::string: return {ItemType::string};
    case Type::decimal: return {ItemType::decimal};
    case Type::nodes: return {ItemType::node, !is_one, !is_one};
    default: return {ItemType::item, true, true};
  }
}

const Expr* nodes_behind(const Expr& text) {
  const bool is_string = text.kind == Kind::call && text.function == Function::to_string;
  return is_string && text.operands[0]->type == Type::nodes ? text.operands[0].get() : nullptr;
}

bool tests_readability(const Expr& comparison) {
  if (comparison.kind != Kind::compare || comparison.comparison > Comparison::not_equal) return false;
  const Expr& left = subject_of(*comparison.operands[0]);
  const Expr& right = subject_of(*comparison.operands[1]);
  const auto is_nan = [](const Expr& side) { return side.kind == Kind::string && side.text == "NaN"; };
  return is_nan(left) || is_nan(right) || are_written_alike(left, right);
}

void for_each_part(const Expr& expr, const std::function<void(const Expr&)>& visit) {
  visit(expr);
  for (const ExprPtr& operand : expr.operands) for_each_part(*operand, visit);
  for (const ExprPtr& predicate : expr.predicates) for_each_part(*predicate, visit);
}

bool is_double_slash(const Expr& expr) {
  return expr.kind == Kind::step && expr.axis == Axis::descendant_or_self && expr.test == NodeTest{} &&
         expr.predicates.empty();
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
