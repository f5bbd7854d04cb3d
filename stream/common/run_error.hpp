#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>

namespace xcsl::stream {

/// Both count from 1; columns count characters.
struct Position {
  std::uint64_t line = 0;
  std::uint64_t column = 0;

  bool operator==(const Position&) const = default;
};

/// The run cannot reach a verdict. The message is whole: the place, the cause and the remedy.
class RunError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The run was asked to stop before the end of its input.
class Stopped : public std::exception {};

}  // namespace xcsl::stream
