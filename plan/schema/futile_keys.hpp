#pragma once

#include "plan/schema/grammar.hpp"

namespace xcsl::plan {

/// Sets the `futility` of each identity constraint whose selector or field can select nothing in a valid
/// document, as `row` cannot where the elements are in a namespace, and warns of the first few.
void find_futile_keys(Grammar& grammar, std::vector<std::string>& warnings);

}  // namespace xcsl::plan
