#pragma once

#include <string>

#include "support/tree_run.hpp"

namespace xcsl::tests {

/// Checks core XCSL, as rules.grammar writes it, with libxml2's XPath. The violations have no places.
Outcome run_libxml2(const std::string& rules, const std::string& document);

}  // namespace xcsl::tests
