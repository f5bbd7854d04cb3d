#pragma once

// Questions about a typed expression.

#include <functional>

#include "plan/xpath/expr.hpp"

namespace xcsl::plan {

/// Visits `expr` and all that is written inside it, parents first.
void for_each_part(const Expr& expr, const std::function<void(const Expr&)>& visit);

inline bool is_call_of(const Expr& expr, Function function) {
  return expr.kind == Expr::Kind::call && expr.function == function;
}

/// Of a function that goes by its name.
inline bool is_call_of(const Expr& expr, std::string_view name) {
  return (is_call_of(expr, Function::builtin) || is_call_of(expr, Function::on_trees)) && expr.text == name;
}

/// What XPath 3.1 knows of a value.
SequenceType type_of(const Expr& expr);

/// Whether this is the step that `//` stands for.
bool is_double_slash(const Expr& expr);

/// Whether a predicate of this step or filter asks for position() or last().
bool has_positional_predicate(const Expr& path);

/// The nodes, if `text` is their string; otherwise null.
const Expr* nodes_behind(const Expr& text);

/// Whether a comparison asks if text is a number or a date: `number(@n) = number(@n)`, `. = floor(.)`,
/// `string(timestamp(.)) != 'NaN'`. A variable is not followed: in `//a[@n = $n]` it is another node's `n`.
bool tests_readability(const Expr& comparison);

/// False only if no node can be selected by both.
bool may_overlap(const Expr& left, const Expr& right);

}  // namespace xcsl::plan
