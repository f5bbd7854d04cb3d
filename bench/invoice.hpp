#pragma once

#include <ostream>
#include <string>
#include <xcsl/rules.hpp>

#include "workloads.hpp"

namespace xcsl::bench {

/// Writes a UBL invoice that keeps to EN 16931, but for the faults that it returns.
Counts write_invoice(std::size_t lines, std::ostream& out);

/// A schema without lets or functions as XSLT 2.0, with a mode for each pattern, as Schematron's usual
/// processors compile it. It writes a line for each violation.
std::string as_stylesheet(const Rules& rules);

}  // namespace xcsl::bench
