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

/// The run cannot reach a verdict. `cause` gives the remedy too.
class RunError : public std::runtime_error {
 public:
  /// From a stage that does not know the place.
  explicit RunError(const std::string& cause) : std::runtime_error(cause) {}
  RunError(const std::string& place, const std::string& cause)
      : std::runtime_error(place + ": " + cause), place_size_(place.size()) {}

  std::string place() const { return {what(), place_size_}; }
  std::string cause() const { return what() + (place_size_ > 0 ? place_size_ + 2 : 0); }
  /// In the form that editors and CI logs look for.
  std::string message() const { return (place_size_ > 0 ? place() + ": error: " : "error: ") + cause(); }

 private:
  std::size_t place_size_ = 0;
};

/// An error of XPath 3.1. It makes its context a violation, and the run goes on.
class DynamicError : public RunError {
 public:
  DynamicError(std::string_view code, const std::string& cause)
      : RunError(std::string(code) + ": " + cause) {}
  /// From the what() of another.
  explicit DynamicError(const std::string& whole) : RunError(whole) {}
};

/// The run was asked to stop before the end of its input.
class Stopped : public std::exception {};

}  // namespace xcsl::stream
