#pragma once

#include <string>

namespace xcsl::stream {

/// In a handler of std::exception: why the pass has no verdict, as a whole message. `name` is that of the
/// input at hand, for an error that knows no place.
std::string describe_failure(const std::string& name);

}  // namespace xcsl::stream
