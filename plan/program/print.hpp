#pragma once

// Terms and routes as XPath and in plain words, for explanations.

#include <span>

#include "plan/program/program.hpp"

namespace xcsl::plan {

/// As XPath, with `focus` as the context node and any other free variable as current(). Nothing if the term
/// has parts that only the planner has, such as rows or places in document order.
std::optional<std::string> print(TermRef term, Var focus);

/// What the terms read of `focus`, as a list: each term as XPath, or else the parts of it that can be so
/// written. For the keys of `[@a = $a and (@b = $b or @c = $c)]` that is `@a, @b, @c`.
std::string list_values(std::span<const TermRef> terms, Var focus);

std::string print_name(const NodeTest& test);
/// As a relative path.
std::string print(std::span<const Hop> hops);

}  // namespace xcsl::plan
