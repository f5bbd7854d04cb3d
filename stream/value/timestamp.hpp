#pragma once

#include <string_view>

namespace xcsl::stream {

/// Seconds since 1970 of an ISO 8601 date or date-time, in UTC unless it has a zone. NaN unless it is real.
double parse_timestamp(std::string_view text);

}  // namespace xcsl::stream
