#pragma once

#include <string>

#include "plan/convert/translation.hpp"

namespace xcsl::plan {

std::string write_xcsl(const Translation& rules);
std::string write_schematron(const Translation& rules);
/// The stylesheet of the XCSL papers: it has a mode for each constraint, and writes a doc-status report.
std::string write_xslt(const Translation& rules);

}  // namespace xcsl::plan
