#pragma once

#include "plan/rules/xtc_template.hpp"

namespace xcsl::plan {

/// A schema with a named type for each rule. Throws RulesError for one that no type can express.
std::string write_xsd(const std::vector<XtcTemplate>& rules);

}  // namespace xcsl::plan
