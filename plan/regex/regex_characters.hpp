#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "plan/xml/characters.hpp"

namespace xcsl::plan {

/// A set of Unicode characters.
class CharacterSet {
 public:
  using Range = CharacterRange;

  CharacterSet() = default;
  explicit CharacterSet(std::vector<Range> ranges);
  CharacterSet(char32_t first, char32_t last) : ranges_{{first, last}} {}

  /// What `\p{name}` stands for: a general category such as `Lu`, or a block such as `IsGreek`.
  static std::optional<CharacterSet> named(std::string_view name);

  CharacterSet operator|(const CharacterSet& other) const;
  CharacterSet operator~() const;
  CharacterSet without(const CharacterSet& other) const { return ~(~*this | other); }
  CharacterSet in_any_case() const;

  bool contains(char32_t character) const;
  /// In order, and apart from each other.
  const std::vector<Range>& ranges() const { return ranges_; }

 private:
  std::vector<Range> ranges_;
};

/// The Unicode block with this name, written without spaces.
std::optional<CharacterSet::Range> find_unicode_block(std::string_view name);

}  // namespace xcsl::plan
