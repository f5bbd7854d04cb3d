#pragma once

#include <exception>
#include <optional>

#include "plan/program/program.hpp"

namespace xcsl::stream {

/// A chunk has met something that only reading in order can handle, such as a new name. Nothing of that chunk
/// counts, and it is read again.
struct WrongGuess : std::exception {
  WrongGuess() = default;
  explicit WrongGuess(plan::JobId ordered) : feeder(ordered) {}

  std::optional<plan::JobId> feeder;  // if the cause is that it must run in order
};

}  // namespace xcsl::stream
