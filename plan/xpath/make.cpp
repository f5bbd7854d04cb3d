#include "plan/xpath/make.hpp"

#include <algorithm>

#include "plan/xpath/inspect.hpp"
#include "plan/xpath/text.hpp"
#include "plan/xpath/xpath_error.hpp"

namespace xcsl::plan::make {
namespace {

using Kind = Expr::Kind;

Function conversion_to(Type type) {
  switch (type) {
    case Type::boolean: return Function::to_boolean;
    case Type::number: return Function::to_number;
    case Type::decimal: return Function::to_decimal;
    default: return Function::to_string;
  }
}

/// A number literal as its author wrote it, which a double may not hold; otherwise empty.
std::string written_digits(const Expr& expr) {
  if (expr.kind == Kind::number && is_number_text(expr.source())) return std::string(expr.source());
  if (expr.kind != Kind::negate || expr.operands[0]->kind != Kind::number) return "";
  const std::string digits = written_digits(*expr.operands[0]);
  return digits.empty() ? digits : "-" + digits;
}

// XPath 1.0, section 3.4, with a decimal taking precedence over a number.
ExprPtr compare_plain(Comparison comparison, ExprPtr left, ExprPtr right) {
  const auto either_is = [&](Type type) { return left->type == type || right->type == type; };
  const bool is_equality = comparison == Comparison::equal || comparison == Comparison::not_equal;
  if (either_is(Type::boolean) && (is_equality || either_is(Type::nodes))) {
    left = convert(left, Type::boolean);
    right = convert(right, Type::boolean);
  }
  if (!is_equality || either_is(Type::number) || either_is(Type::decimal)) {
    const Type common = either_is(Type::decimal) ? Type::decimal : Type::number;
    if (left->type != Type::nodes) left = convert(left, common);
    if (right->type != Type::nodes) right = convert(right, common);
  }
  return node({.kind = Kind::compare,
               .type = Type::boolean,
               .operands = {std::move(left), std::move(right)},
               .comparison = comparison});
}

/// As a condition, `timestamp(@day)` asks whether that is a date.
bool is_reading(const Expr& expr) {
  return expr.kind == Kind::call &&
         (expr.function == Function::timestamp || expr.function == Function::to_number ||
          expr.function == Function::to_decimal || expr.function == Function::read_double);
}

template <typename Combine>
ExprPtr per_branch_pair(const ExprPtr& left, const ExprPtr& right, Combine combine) {
  return per_branch(left, [&](const ExprPtr& a) {
    return per_branch(right, [&](const ExprPtr& b) { return combine(a, b); });
  });
}

}  // namespace

ExprPtr node(Expr expr) {
  if (expr.kind != Kind::variable) expr.depth = expr.size = 1;
  for (const auto* parts : {&expr.operands, &expr.predicates}) {
    for (const ExprPtr& part : *parts) {
      expr.depth = std::max(expr.depth, part->depth + 1);
      expr.size = std::min(expr.size + part->size, max_size + 1);
    }
  }
  if (expr.depth > max_depth) throw XPathError::too_deep(0);
  if (expr.size > max_size) {
    throw XPathError(0, "with its lets written out, this expression has more than " +
                            std::to_string(max_size) +
                            " parts; split it into several rules, or put a long list in a document()");
  }
  return std::make_shared<Expr>(std::move(expr));
}

ExprPtr located(ExprPtr expr, const std::shared_ptr<const std::string>& source, std::size_t begin,
                std::size_t end) {
  if (expr->whole_source || begin == end) return expr;
  // A node that nothing else holds is still being built, and need not be copied.
  auto result = expr.use_count() == 1 ? std::const_pointer_cast<Expr>(expr) : std::make_shared<Expr>(*expr);
  result->whole_source = source;
  result->begin = begin;
  result->end = end;
  return result;
}

ExprPtr boolean(bool value) {
  return node({.kind = Kind::boolean, .type = Type::boolean, .number = value ? 1.0 : 0.0});
}

ExprPtr number(double value) { return node({.kind = Kind::number, .type = Type::number, .number = value}); }

ExprPtr string(std::string value) {
  return node({.kind = Kind::string, .type = Type::string, .text = std::move(value)});
}

ExprPtr context() {
  static const ExprPtr shared = node({.kind = Kind::context, .type = Type::nodes});
  return shared;
}

ExprPtr root() { return node({.kind = Kind::root, .type = Type::nodes}); }

ExprPtr step(ExprPtr input, Axis axis, NodeTest test, std::vector<ExprPtr> predicates) {
  return node({.kind = Kind::step,
               .type = Type::nodes,
               .operands = {std::move(input)},
               .predicates = std::move(predicates),
               .axis = axis,
               .test = std::move(test)});
}

ExprPtr sibling_position() {
  const ExprPtr earlier = step(context(), Axis::preceding_sibling, {NodeKind::element});
  return arithmetic(Arithmetic::add, call(Function::count, Type::number, {earlier}), number(1));
}

ExprPtr sibling_count() {
  return call(Function::count, Type::number,
              {step(step(context(), Axis::parent, {}), Axis::child, {NodeKind::element})});
}

ExprPtr where(const ExprPtr& nodes, ExprPtr predicate) {
  Expr result = nodes->kind == Kind::step
                    ? *nodes
                    : Expr{.kind = Kind::filter, .type = Type::nodes, .operands = {nodes}};
  result.predicates.push_back(std::move(predicate));
  result.sequence.reset();
  return node(std::move(result));
}

ExprPtr joined(Kind kind, std::vector<ExprPtr> operands) {
  const Type type = kind == Kind::set_union ? Type::nodes : Type::boolean;
  if (type == Type::boolean) {
    for (ExprPtr& operand : operands) operand = convert(operand, type);
  }
  if (operands.size() == 1) return operands.front();
  return node({.kind = kind, .type = type, .operands = std::move(operands)});
}

ExprPtr call(Function function, Type result, std::vector<ExprPtr> operands) {
  return node({.kind = Kind::call, .type = result, .operands = std::move(operands), .function = function});
}

ExprPtr logical_not(const ExprPtr& operand) {
  return call(Function::logical_not, Type::boolean, {convert(operand, Type::boolean)});
}

ExprPtr conditional(const ExprPtr& condition, ExprPtr then, ExprPtr otherwise) {
  const Type type = then->type;
  return node({.kind = Kind::conditional,
               .type = type,
               .operands = {convert(condition, Type::boolean), std::move(then), std::move(otherwise)}});
}

ExprPtr compare(Comparison comparison, const ExprPtr& left, const ExprPtr& right) {
  return per_branch_pair(left, right,
                         [&](const ExprPtr& a, const ExprPtr& b) { return compare_plain(comparison, a, b); });
}

ExprPtr noting_readability(ExprPtr comparison) {
  if (!tests_readability(*comparison)) return comparison;
  Expr marked = *comparison;
  marked.tests_readability = true;
  return node(std::move(marked));
}

ExprPtr arithmetic(Arithmetic operation, const ExprPtr& left, const ExprPtr& right) {
  return per_branch_pair(left, right, [&](const ExprPtr& a, const ExprPtr& b) {
    const Type type = a->type == Type::decimal || b->type == Type::decimal ? Type::decimal : Type::number;
    return node({.kind = Kind::arithmetic,
                 .type = type,
                 .operands = {convert(a, type), convert(b, type)},
                 .arithmetic = operation});
  });
}

ExprPtr negate(const ExprPtr& operand) {
  return per_branch(numeric(operand), [](const ExprPtr& value) {
    return node({.kind = Kind::negate, .type = value->type, .operands = {value}});
  });
}

ExprPtr convert(const ExprPtr& value, Type type, bool implicit) {
  return per_branch(value, [&](const ExprPtr& branch) {
    if (branch->type == type) return branch;
    const std::string digits = type == Type::decimal ? written_digits(*branch) : "";
    return node({.kind = Kind::call,
                 .type = type,
                 .operands = {digits.empty() ? branch : string(digits)},
                 .function = conversion_to(type),
                 .implicit = implicit,
                 .tests_readability = type == Type::boolean && is_reading(*branch)});
  });
}

ExprPtr numeric(const ExprPtr& value) {
  return per_branch(value, [](const ExprPtr& branch) {
    return branch->type == Type::decimal ? branch : convert(branch, Type::number);
  });
}

bool is_mixed(const Expr& expr) {
  if (expr.kind != Kind::conditional) return false;
  const Expr& then = *expr.operands[1];
  const Expr& otherwise = *expr.operands[2];
  return then.type != otherwise.type || is_mixed(then) || is_mixed(otherwise);
}

ExprPtr per_branch(const ExprPtr& value, const std::function<ExprPtr(const ExprPtr&)>& consume) {
  if (!is_mixed(*value)) return consume(value);
  return conditional(value->operands[0], per_branch(value->operands[1], consume),
                     per_branch(value->operands[2], consume));
}

}  // namespace xcsl::plan::make
