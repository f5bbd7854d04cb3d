#pragma once

#include <optional>
#include <string>
#include <vector>

#include "plan/source/source_text.hpp"

namespace xcsl::plan {

/// The parameters of one XTC rule, for writing it as a type of XML Schema.
struct XtcTemplate {
  struct Bound {
    bool is_least;
    bool is_included;
    std::string value;
  };

  /// A test of `length` characters from position `first`: against a text, or else of how many are digits.
  struct Window {
    std::uint64_t first;
    std::uint64_t length;
    std::string comparison;
    std::optional<std::string> text;
    std::uint64_t digits = 0;
  };

  std::string kind;
  SourcePlace place;
  std::string subject;  // the path of the node that it is about
  std::vector<Bound> bounds;
  std::vector<Window> windows;
  std::vector<std::pair<std::string, std::uint64_t>> counts;  // of children
  std::vector<std::string> sequence;
};

}  // namespace xcsl::plan
