// Reads a pattern by the grammar of XML Schema part 2, appendix F, with what XPath adds to it: anchors, lazy
// quantifiers, `(?:` and flags. A backslash may stand before any punctuation. Tested in tests/value.

#include <fmt/core.h>
#include <utf8proc.h>

#include <algorithm>

#include <algorithm>

#include "plan/regex/regex.hpp"
#include "plan/xml/characters.hpp"

namespace xcsl::plan {
namespace {

constexpr std::size_t most_ranges = 400'000;
constexpr std::size_t deepest_nesting = 100;
constexpr std::size_t largest_count = 1'000'000;

CharacterSet only(char32_t character) { return {character, character}; }
CharacterSet category(std::string_view name) { return *CharacterSet::named(name); }

CharacterSet set_of(std::span<const CharacterRange> ranges) {
  return CharacterSet(std::vector(ranges.begin(), ranges.end()));
}
CharacterSet name_start_characters() { return set_of(name_starts) | only(':'); }
CharacterSet name_characters() { return name_start_characters() | set_of(name_continuations); }

/// The pattern as the flag `x` reads it: white space counts only inside a class.
std::string without_spaces(std::string_view pattern) {
  std::string kept;
  std::size_t classes = 0;
  bool escaped = false;
  for (const char byte : pattern) {
    if (classes == 0 && is_space(byte)) continue;
    if (!escaped && byte == '[') ++classes;
    if (!escaped && byte == ']' && classes > 0) --classes;
    escaped = !escaped && byte == '\\';
    kept += byte;
  }
  return kept;
}

bool has_anchor(const Regex& regex) {
  return regex.kind == Regex::Kind::line_start || regex.kind == Regex::Kind::line_end ||
         std::ranges::any_of(regex.parts, has_anchor);
}

class RegexParser {
 public:
  RegexParser(std::string_view pattern, std::string_view flags, RegexDialect dialect)
      : pattern_(pattern),
        flags_(flags),
        is_xpath_(dialect != RegexDialect::exslt),
        is_facet_(dialect == RegexDialect::schema) {
    if (flags.find_first_not_of(is_xpath_ ? "smixq" : "gim") != std::string_view::npos) {
      fail(is_xpath_ ? "the flags may only be s, m, i, x and q" : "the flags may only be g, i and m");
    }
    if (has_flag('x') && !has_flag('q')) pattern_ = without_spaces(pattern);
    rest_ = pattern_;
  }

  Regex whole() {
    if (has_flag('q')) {
      Regex literal;
      while (!rest_.empty()) literal.parts.push_back(one_of(in_case(only(next_character()))));
      return literal;
    }
    Regex regex = choice(0);
    if (!rest_.empty()) fail("a ')' closes no group; write '\\)' for the character");
    if (is_facet_)
      return {
          .parts = {{.kind = Regex::Kind::text_start}, std::move(regex), {.kind = Regex::Kind::text_end}}};
    regex.needs_padding = is_xpath_ && has_flag('m') && has_anchor(regex);
    return regex;
  }

 private:
  [[noreturn]] static void fail(const std::string& cause) { throw RegexError(cause); }
  bool has_flag(char flag) const { return flags_.find(flag) != std::string_view::npos; }
  CharacterSet in_case(const CharacterSet& set) const { return has_flag('i') ? set.in_any_case() : set; }

  bool take(std::string_view text) {
    if (!rest_.starts_with(text)) return false;
    rest_.remove_prefix(text.size());
    return true;
  }

  char32_t next_character() {
    utf8proc_int32_t code = 0;
    const auto size = utf8proc_iterate(reinterpret_cast<const utf8proc_uint8_t*>(rest_.data()),
                                       static_cast<utf8proc_ssize_t>(rest_.size()), &code);
    if (size <= 0) fail(rest_.empty() ? "the pattern ends too early" : "the pattern is not UTF-8");
    rest_.remove_prefix(static_cast<std::size_t>(size));
    return static_cast<char32_t>(code);
  }

  Regex one_of(CharacterSet set) {
    ranges_ += set.ranges().size();
    if (ranges_ > most_ranges) fail("the pattern is too large; split it");
    return {.kind = Regex::Kind::character, .characters = std::move(set)};
  }

  // regExp ::= branch ('|' branch)*
  // branch ::= piece*
  Regex choice(std::size_t depth) {
    if (depth > deepest_nesting) fail(fmt::format("groups nest more than {} deep", deepest_nesting));
    Regex branches{.kind = Regex::Kind::choice};
    do {
      Regex& branch = branches.parts.emplace_back();
      while (!rest_.empty() && rest_[0] != '|' && rest_[0] != ')') branch.parts.push_back(piece(depth));
    } while (take("|"));
    return branches;
  }

  // piece ::= atom (('?' | '*' | '+' | '{' quantity '}') '?'?)?
  Regex piece(std::size_t depth) {
    Regex part = atom(depth);
    Regex repeat{.kind = Regex::Kind::repeat};
    if (take("?")) {
      repeat.most = 1;
    } else if (take("+")) {
      repeat.least = 1;
    } else if (opens_quantity() && take("{")) {
      quantity(repeat);
    } else if (!take("*")) {
      return part;
    }
    repeat.is_lazy = !is_facet_ && take("?");
    repeat.parts.push_back(std::move(part));
    return repeat;
  }

  /// In JavaScript and in a facet, any other brace is a character.
  bool opens_quantity() const {
    return rest_.starts_with('{') && ((is_xpath_ && !is_facet_) || (rest_.size() > 1 && is_digit(rest_[1])));
  }

  // quantity ::= digits (',' digits?)?
  void quantity(Regex& repeat) {
    const auto least = count();
    repeat.most = take(",") ? count() : least;
    if (!least || !take("}")) fail("a count is written {n}, {n,} or {n,m}; write '\\{' for the character");
    repeat.least = *least;
    if (repeat.most && *repeat.most < *least) fail("in {n,m}, m is less than n");
  }

  std::optional<std::size_t> count() {
    std::optional<std::size_t> value;
    for (; !rest_.empty() && is_digit(rest_[0]); rest_.remove_prefix(1)) {
      value = value.value_or(0) * 10 + static_cast<std::size_t>(rest_[0] - '0');
      if (*value > largest_count) fail("a count is too large; test string-length() instead");
    }
    return value;
  }

  // atom ::= char | '.' | '^' | '$' | escape | class | '(' '?:'? regExp ')'
  Regex atom(std::size_t depth) {
    if (take("(")) return group(depth + 1);
    if (take("[")) return one_of(character_class(depth + 1));
    if (!is_facet_ && take("^"))
      return {.kind = has_flag('m') ? Regex::Kind::line_start : Regex::Kind::text_start};
    if (!is_facet_ && take("$"))
      return {.kind = has_flag('m') ? Regex::Kind::line_end : Regex::Kind::text_end};
    if (take(".")) return one_of(~(has_flag('s') ? CharacterSet() : only('\n') | only('\r')));
    if (!is_xpath_ && take("\\b")) return {.kind = Regex::Kind::word_boundary};
    if (!is_xpath_ && take("\\B")) return {.kind = Regex::Kind::no_word_boundary};
    const char first = rest_[0];
    if (first == '*' || first == '+' || first == '?' || opens_quantity()) {
      fail(fmt::format("'{0}' has nothing to repeat; write '\\{0}' for the character", first));
    }
    if (is_xpath_ && (first == ']' || (first == '}' && !is_facet_))) {
      fail(fmt::format("'{0}' closes nothing; write '\\{0}' for the character", first));
    }
    if (auto set = class_escape()) return one_of(std::move(*set));
    return one_of(in_case(only(single_character())));
  }

  Regex group(std::size_t depth) {
    const bool captures = !take("?:");
    if (captures && rest_.starts_with('?')) {
      fail("only '(?:' may follow a parenthesis; for a look-ahead, join two tests with 'and'");
    }
    Regex inside = choice(depth);
    if (!take(")")) fail("a '(' is not closed; write '\\(' for the character");
    if (!captures) return inside;
    Regex capture{.kind = Regex::Kind::capture};
    capture.parts.push_back(std::move(inside));
    return capture;
  }

  // class ::= '[' '^'? (range | char | escape)+ ('-' class)? ']'
  CharacterSet character_class(std::size_t depth) {
    if (depth > deepest_nesting) fail(fmt::format("classes nest more than {} deep", deepest_nesting));
    const bool is_negated = take("^");
    if (rest_.starts_with(']')) fail("a class is empty; write '\\]' for the character");
    std::vector<CharacterSet::Range> written;
    CharacterSet escaped;
    while (!rest_.starts_with(']') && !opens_subtraction()) {
      if (rest_.empty()) fail("a '[' is not closed; write '\\[' for the character");
      if (is_xpath_ && rest_[0] == '[') fail("inside a class, write '\\[' for the character");
      if (const auto set = class_escape()) {
        escaped = escaped | *set;
      } else {
        written.push_back(range());
      }
    }
    CharacterSet set = in_case(CharacterSet(std::move(written))) | escaped;
    if (is_negated) set = ~set;
    if (take("-[")) set = set.without(character_class(depth + 1));
    if (!take("]")) fail("a subtraction must end its class, as in [a-z-[aeiou]]");
    return set;
  }

  bool opens_subtraction() const { return is_xpath_ && rest_.starts_with("-["); }

  CharacterSet::Range range() {
    const char32_t first = single_character();
    if (rest_ == "-" || rest_.starts_with("-]") || opens_subtraction() || !take("-")) return {first, first};
    if (class_escape()) fail("a range must end in one character; write '\\-' for a hyphen");
    const char32_t last = single_character();
    if (last < first) fail("a range ends before it starts; write '\\-' for a hyphen");
    return {first, last};
  }

  /// `\d`, `\p{Lu}` and the other escapes that stand for many characters.
  std::optional<CharacterSet> class_escape() {
    if (rest_.size() < 2 || rest_[0] != '\\') return std::nullopt;
    const char letter = rest_[1];
    const std::string_view letters = is_xpath_ ? "dswpicDSWPIC" : "dswpDSWP";
    if (letters.find(letter) == std::string_view::npos) return std::nullopt;
    rest_.remove_prefix(2);
    const bool is_negated = letter < 'a';
    const CharacterSet set = escaped_set(is_negated ? static_cast<char>(letter - 'A' + 'a') : letter);
    return is_negated ? ~set : set;
  }

  CharacterSet escaped_set(char letter) {
    switch (letter) {
      case 'd': return is_xpath_ ? category("Nd") : CharacterSet('0', '9');
      case 'w':
        return is_xpath_ ? ~(category("P") | category("Z") | category("C"))
                         : CharacterSet({{'0', '9'}, {'A', 'Z'}, {'_', '_'}, {'a', 'z'}});
      case 's':
        return is_xpath_ ? CharacterSet({{'\t', '\n'}, {'\r', '\r'}, {' ', ' '}})
                         : CharacterSet('\t', '\r') | category("Z") | only(0xFEFF);
      case 'i': return name_start_characters();
      case 'c': return name_characters();
      default: return property();
    }
  }

  CharacterSet property() {
    const std::size_t end = rest_.find('}');
    if (!rest_.starts_with('{') || end == std::string_view::npos) fail("'\\p' needs a name, as in \\p{Lu}");
    auto set = CharacterSet::named(rest_.substr(1, end - 1));
    if (!set) fail("'\\p' names neither a Unicode category, such as Lu, nor a block, such as IsBasicLatin");
    rest_.remove_prefix(end + 1);
    return std::move(*set);
  }

  char32_t single_character() {
    if (!take("\\")) return next_character();
    if (take("n")) return '\n';
    if (take("r")) return '\r';
    if (take("t")) return '\t';
    if (!is_xpath_) {
      if (take("f")) return '\f';
      if (take("v")) return '\v';
      if (take("x")) return hexadecimal(2);
      if (take("u")) return hexadecimal(4);
    }
    const char32_t character = next_character();
    if (character >= '1' && character <= '9') {
      fail("a back-reference cannot be matched in linear time; compare substrings instead");
    }
    if ((character < 0x80 && is_letter(static_cast<char>(character))) || character == '0') {
      fail(fmt::format("'\\{}' is not an escape in this dialect", static_cast<char>(character)));
    }
    return character;
  }

  char32_t hexadecimal(int digits) {
    char32_t value = 0;
    for (; digits > 0; --digits) {
      const char32_t digit = next_character();
      const bool is_decimal = digit >= '0' && digit <= '9';
      const char32_t letter = digit | 0x20;
      if (!is_decimal && (letter < 'a' || letter > 'f')) fail("an escape lacks a hexadecimal digit");
      value = value * 16 + (is_decimal ? digit - '0' : letter - 'a' + 10);
    }
    return value;
  }

  std::string pattern_;
  std::string_view flags_;
  bool is_xpath_;  // or XML Schema, on whose dialect it builds
  bool is_facet_;
  std::string_view rest_;
  std::size_t ranges_ = 0;
};

}  // namespace

Regex parse_regex(std::string_view pattern, std::string_view flags, RegexDialect dialect) {
  if (pattern.size() > longest_pattern) {
    throw RegexError(fmt::format("the pattern is longer than {} bytes; split it", longest_pattern));
  }
  return RegexParser(pattern, flags, dialect).whole();
}

}  // namespace xcsl::plan
