#pragma once

// XPath's binary operators, for the parser and the printer.

#include <cstdint>
#include <string_view>

#include "plan/xpath/expr.hpp"

namespace xcsl::plan {

enum class Precedence : std::uint8_t {
  keyword,  // if, some and every reach as far right as they can
  logical_or,
  logical_and,
  equality,
  order,
  sum,
  product,
  negate,
  set_union,
  path,
  primary,
};

constexpr Precedence tighter(Precedence precedence) {
  return static_cast<Precedence>(static_cast<int>(precedence) + 1);
}

struct Operator {
  std::string_view text;
  Precedence precedence;
  Expr::Kind kind;
  Comparison comparison = Comparison::equal;
  Arithmetic arithmetic = Arithmetic::add;
};

inline constexpr Operator binary_operators[] = {
    {"or", Precedence::logical_or, Expr::Kind::logical_or},
    {"and", Precedence::logical_and, Expr::Kind::logical_and},
    {"=", Precedence::equality, Expr::Kind::compare, Comparison::equal},
    {"!=", Precedence::equality, Expr::Kind::compare, Comparison::not_equal},
    {"<", Precedence::order, Expr::Kind::compare, Comparison::less},
    {"<=", Precedence::order, Expr::Kind::compare, Comparison::less_equal},
    {">", Precedence::order, Expr::Kind::compare, Comparison::greater},
    {">=", Precedence::order, Expr::Kind::compare, Comparison::greater_equal},
    {"+", Precedence::sum, Expr::Kind::arithmetic, {}, Arithmetic::add},
    {"-", Precedence::sum, Expr::Kind::arithmetic, {}, Arithmetic::subtract},
    {"*", Precedence::product, Expr::Kind::arithmetic, {}, Arithmetic::multiply},
    {"div", Precedence::product, Expr::Kind::arithmetic, {}, Arithmetic::divide},
    {"mod", Precedence::product, Expr::Kind::arithmetic, {}, Arithmetic::modulo},
    {"|", Precedence::set_union, Expr::Kind::set_union},
};

constexpr const Operator* find_operator(std::string_view text) {
  for (const Operator& candidate : binary_operators) {
    if (candidate.text == text) return &candidate;
  }
  return nullptr;
}

/// The kind of node that a name test on `axis` selects.
constexpr NodeKind principal_kind(Axis axis) {
  if (axis == Axis::attribute) return NodeKind::attribute;
  return axis == Axis::namespace_ ? NodeKind::namespace_ : NodeKind::element;
}

}  // namespace xcsl::plan
