#pragma once

// Questions about a typed expression.

#include <functional>

#include "plan/xpath/expr.hpp"

namespace xcsl::plan {

/// Visits `expr` and all that is written inside it, parents first.
void for_each_part(const Expr& expr, const std::function<void(const Expr&)>& visit);

/// Whether a predicate of this step or filter asks for position() or last().
bool has_positional_predicate(const Expr& path);

/// False only if no node can be selected by both.
bool may_overlap(const Expr& left, const Expr& right);

}  // namespace xcsl::plan
