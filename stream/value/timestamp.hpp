#pragma once

#include <string_view>

namespace xcsl::stream {

/// Seconds since 1970 of an ISO 8601 date or date-time, in UTC unless it has a zone. NaN unless it is real.
double parse_timestamp(std::string_view text);

/// The same for a text that is all in a format of strptime's, with English names. What the format lacks is
/// taken from 1970-01-01T00:00:00Z. Throws RunError for a format that is wrong.
double parse_timestamp(std::string_view text, std::string_view format);

}  // namespace xcsl::stream
