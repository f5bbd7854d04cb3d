#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "xcsl/violation.hpp"

namespace xcsl::stream {

/// Appends a violation as bytes that only this process can read back, since they point to its rule.
void append_record(const Violation& violation, std::string& record);

/// The violation's views point into `record` and `details`.
Violation read_record(std::string_view record, std::vector<Detail>& details);

}  // namespace xcsl::stream
