#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string_view>
#include <tuple>

#include "stream/common/run_error.hpp"

namespace xcsl::stream {

struct Place {
  std::size_t input = 0;  // which input of the run, from 0
  Position position;

  bool operator==(const Place&) const = default;
  bool is_before(const Place& other) const {
    return std::tie(input, position.line, position.column) <
           std::tie(other.input, other.position.line, other.position.column);
  }
};

/// One violation. The views are valid during the call that delivers it.
struct Finding {
  std::size_t rule = 0;     // in RuleSet::rules, or past its end by a Flaw::Kind; see GrammarSet for more
  std::uint64_t order = 0;  // grows with the context's document order
  Place place;
  std::string_view path;
  std::string_view message;
  std::span<const std::string_view> details;  // one for each of Rule::details
  std::optional<Place> first_occurrence;      // of a duplicate key
};

using FindingSink = std::function<void(const Finding&)>;

}  // namespace xcsl::stream
