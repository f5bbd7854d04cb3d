#pragma once

// Terms and routes in a form close to XPath, for explanations.

#include <span>

#include "plan/program/program.hpp"

namespace xcsl::plan {

/// `focus` is written as the context node, and any other free variable as current().
std::string print(TermRef term, Var focus);
std::string print_name(const NodeTest& test);
/// As a relative path.
std::string print(std::span<const Hop> hops);

}  // namespace xcsl::plan
