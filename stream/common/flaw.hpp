#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

#include "stream/common/run_error.hpp"

namespace xcsl::stream {

/// A fault of the text that leaves the structure certain, so that it can be reported and read past.
struct Flaw {
  /// Each has a rule of its own. These are numbered in this order, after the rules of the plan.
  enum class Kind : std::uint8_t { illegal_character, stray_byte, bare_ampersand, undeclared_entity };
  static constexpr std::size_t kinds = 4;

  Kind kind;
  Position position;
  std::string_view path;  // of the attribute, or else of the element
  std::string_view message;
};

}  // namespace xcsl::stream
