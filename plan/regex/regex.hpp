#pragma once

// Regular expressions: XPath's dialect, or EXSLT's, read into a tree over sets of characters and written out
// for RE2. `[a-z-[aeiou]]` is accepted; `(a)\1` is refused, since no linear-time engine can match it.

#include <cstdint>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "plan/regex/regex_characters.hpp"

namespace xcsl::plan {

enum class RegexDialect : std::uint8_t {
  xpath,   // matches() and replace(); flags s, m, i, x and q
  exslt,   // regexp:test() and its kin, after JavaScript; flags g, i and m
  schema,  // the pattern facet, which matches the whole text, and in which ^ and $ are characters
};

/// The message gives the cause, but not the place.
class RegexError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A pattern with its flags already applied.
struct Regex {
  enum class Kind : std::uint8_t {
    character,  // one of `characters`
    sequence,
    choice,
    capture,  // parts[0]
    repeat,   // parts[0], from `least` to `most` times
    text_start,
    text_end,
    line_start,
    line_end,
    word_boundary,
    no_word_boundary,
  };

  Kind kind = Kind::sequence;
  std::vector<Regex> parts;
  CharacterSet characters;
  std::size_t least = 0;
  std::optional<std::size_t> most;
  bool is_lazy = false;
  bool needs_padding = false;  // of a whole pattern; see `padding_for`
  bool is_folded = false;      // likewise; see alphabet.hpp
};

/// In XPath, neither `^` nor `$` matches after a final newline, where RE2's both do. So a pattern with these
/// anchors under the flag `m` searches the text with a few more bytes, and its match is RE2's group 1. The
/// match may end in those bytes.
std::string_view padding_for(std::string_view text);

constexpr std::size_t longest_pattern = 200'000;

/// Throws RegexError.
Regex parse_regex(std::string_view pattern, std::string_view flags, RegexDialect dialect);

/// The ranges of characters in a pattern, with its counts written out.
std::size_t weight_of(const Regex& regex);
RegexError pattern_too_large();
/// Throws `pattern_too_large()` if its weight is over the limit.
void check_size(const Regex& regex);

/// If the pattern is folded, RE2 must read this and the texts as Latin-1.
std::string spell_for_re2(const Regex& regex);

/// Why the pattern or its flags cannot be used, if so.
std::optional<std::string> regex_error(std::string_view pattern, std::string_view flags,
                                       RegexDialect dialect = RegexDialect::xpath);

}  // namespace xcsl::plan
