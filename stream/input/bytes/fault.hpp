#pragma once

#include <stdexcept>
#include <string>
#include <string_view>

#include "stream/common/run_error.hpp"

namespace xcsl::stream::input {

/// A cause and its remedy, from a stage that does not know the place. It never leaves the reader.
class Fault : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The text is at fault, for which damaged compression may yet turn out to be the reason.
class Malformed : public RunError {
 public:
  using RunError::RunError;
};

/// Text from a document as it may stand in a message: short, with control characters and stray bytes escaped.
std::string shown(std::string_view text);
/// The line around the point between `before` and `after`, and a caret below. Each begins with a line break.
std::string excerpt(std::string_view before, std::string_view after);

}  // namespace xcsl::stream::input
