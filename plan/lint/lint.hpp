#pragma once

#include <string>
#include <vector>

#include "plan/xpath/environment.hpp"
#include "plan/xpath/typer.hpp"

namespace xcsl::plan {

/// Valid XPath that hardly means what its author wants. The text gives the cause and the fix.
struct Suspicion {
  std::size_t offset;
  std::string text;
};

std::vector<Suspicion> lint(const Expr& expr, Site site, const VariableTable& variables);

}  // namespace xcsl::plan
