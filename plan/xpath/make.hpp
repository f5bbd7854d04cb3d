#pragma once

// Constructors of typed expressions. They add the conversions that XPath implies, and throw XPathError when
// the result would pass max_depth or max_size.
//
// A conditional whose branches differ in type is "mixed". It never leaves the readers: whatever consumes it
// is pushed into its branches, so `(if (c) then 1 else 'a') = x` is `if (c) then 1 = x else 'a' = x`.

#include <functional>
#include <string>
#include <vector>

#include "plan/xpath/expr.hpp"

namespace xcsl::plan::make {

/// Measures and shares a node that is otherwise complete.
ExprPtr node(Expr expr);

/// With its place in a rule, unless it has one.
ExprPtr located(ExprPtr expr, const std::shared_ptr<const std::string>& source, std::size_t begin,
                std::size_t end);

ExprPtr boolean(bool value);
ExprPtr number(double value);
ExprPtr string(std::string value);
ExprPtr context();
ExprPtr root();
ExprPtr step(ExprPtr input, Axis axis, NodeTest test, std::vector<ExprPtr> predicates = {});
/// position() and last() of a rule's context: counts of its parent's child elements.
ExprPtr sibling_position();
ExprPtr sibling_count();

/// The nodes for which a predicate holds that does not ask for their position.
ExprPtr where(const ExprPtr& nodes, ExprPtr predicate);
/// A union, `or` or `and`; of one operand, that operand.
ExprPtr joined(Expr::Kind kind, std::vector<ExprPtr> operands);
/// The operands must have the types that `function` takes.
ExprPtr call(Function function, Type result, std::vector<ExprPtr> operands);
ExprPtr logical_not(const ExprPtr& operand);
ExprPtr conditional(const ExprPtr& condition, ExprPtr then, ExprPtr otherwise);
ExprPtr compare(Comparison comparison, const ExprPtr& left, const ExprPtr& right);
/// Marks a comparison that tests_readability().
ExprPtr noting_readability(ExprPtr comparison);
ExprPtr arithmetic(Arithmetic operation, const ExprPtr& left, const ExprPtr& right);
ExprPtr negate(const ExprPtr& operand);

/// `value` as a scalar type.
ExprPtr convert(const ExprPtr& value, Type type, bool implicit = true);
/// A decimal as it is, and anything else as a number.
ExprPtr numeric(const ExprPtr& value);

bool is_mixed(const Expr& expr);
/// `consume(value)`, or if `value` is mixed, a conditional over what `consume` makes of its branches.
ExprPtr per_branch(const ExprPtr& value, const std::function<ExprPtr(const ExprPtr&)>& consume);

}  // namespace xcsl::plan::make
