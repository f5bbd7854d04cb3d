#include "plan/regex/regex.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "plan/regex/alphabet.hpp"

namespace xcsl::plan {
namespace {

constexpr std::size_t largest_weight = 500'000;
constexpr std::size_t longest_repeat = 1000;  // RE2's limit on the product of nested counts

std::size_t copies(const Regex& regex) {
  return regex.kind == Regex::Kind::repeat ? std::max<std::size_t>(regex.most.value_or(regex.least), 1) : 1;
}

/// The greatest product of counts within each other, once long ones are cut.
std::size_t repetition(const Regex& regex) {
  std::size_t inner = 1;
  for (const Regex& part : regex.parts) inner = std::max(inner, repetition(part));
  return std::min(inner * copies(regex), longest_repeat);
}

class Writer {
 public:
  explicit Writer(bool is_folded) : is_folded_(is_folded) {}

  /// No XML holds NUL, so it marks the final newline. A match takes that newline together with its mark, and
  /// must leave one more character that is no mark. After the mark, no line starts or ends.
  void write_padded(const Regex& regex) {
    is_padded_ = true;
    write_group("(", regex, true);
    text_ += "[^\\x00]";
  }

  void write(const Regex& regex, bool captures) {
    switch (regex.kind) {
      case Regex::Kind::character:
        return is_padded_ ? write_padded_set(regex.characters) : write_set(regex.characters);
      case Regex::Kind::sequence:
        for (const Regex& part : regex.parts) write(part, captures);
        return;
      case Regex::Kind::choice:
        for (const Regex& part : regex.parts) {
          text_ += &part == regex.parts.data() ? "(?:" : "|";
          write(part, captures);
        }
        text_ += ')';
        return;
      case Regex::Kind::capture: return write_group(captures ? "(" : "(?:", regex.parts[0], captures);
      case Regex::Kind::repeat: return write_repeat(regex, captures);
      case Regex::Kind::text_start: text_ += "\\A"; return;
      case Regex::Kind::text_end: text_ += "\\z"; return;
      case Regex::Kind::line_start: text_ += "(?m:^)"; return;
      case Regex::Kind::line_end: text_ += "(?m:$)"; return;
      case Regex::Kind::word_boundary: text_ += "\\b"; return;
      case Regex::Kind::no_word_boundary: text_ += "\\B"; return;
    }
  }

  const std::string& text() const { return text_; }

 private:
  void write_set(const CharacterSet& set) {
    text_ += '[';
    if (set.ranges().empty()) text_ += is_folded_ ? "^\\x00-\\xFF" : "^\\x00-\\x{10FFFF}";
    for (const auto& range : set.ranges()) {
      text_ += fmt::format("\\x{{{:X}}}-\\x{{{:X}}}", std::uint32_t{range.first}, std::uint32_t{range.last});
    }
    text_ += ']';
  }

  void write_padded_set(const CharacterSet& set) {
    text_ += set.contains('\n') ? "(?:\\n\\x00|" : "(?:";
    write_set(set.without({0, 0}));
    text_ += ')';
  }

  void write_group(std::string_view opening, const Regex& inside, bool captures) {
    text_ += opening;
    write(inside, captures);
    text_ += ')';
  }

  void write_count(std::size_t least, std::optional<std::size_t> most, bool is_lazy) {
    text_ += most ? fmt::format("{{{},{}}}", least, *most) : fmt::format("{{{},}}", least);
    if (is_lazy) text_ += '?';
  }

  void write_repeat(const Regex& repeat, bool captures) {
    const Regex& part = repeat.parts[0];
    const std::size_t run = longest_repeat / repetition(part);
    if (copies(repeat) <= run) {
      write_group("(?:", part, captures);
      return write_count(repeat.least, repeat.most, repeat.is_lazy);
    }
    // Too many for one count: write all copies but the last in runs, and let the last one capture.
    text_ += "(?:";
    std::size_t required = std::max<std::size_t>(repeat.least, 1) - 1;
    for (std::size_t left = copies(repeat) - 1; left > 0;) {
      const std::size_t most = std::min(left, run);
      const std::size_t least = std::min(required, most);
      left -= most;
      required -= least;
      write_group("(?:", part, false);
      write_count(least, left > 0 || repeat.most ? std::optional(most) : std::nullopt, repeat.is_lazy);
    }
    write(part, captures);
    text_ += ')';
    if (repeat.least == 0) write_count(0, 1, repeat.is_lazy);
  }

  std::string text_;
  bool is_folded_;
  bool is_padded_ = false;
};

}  // namespace

std::size_t weight_of(const Regex& regex) {
  std::size_t total = std::max<std::size_t>(regex.characters.ranges().size(), regex.parts.empty() ? 1 : 0);
  for (const Regex& part : regex.parts) total += weight_of(part);
  return std::min(total * copies(regex), largest_weight + 1);
}

RegexError pattern_too_large() {
  return RegexError{"the pattern is too large; test a length with string-length(), or split it"};
}

void check_size(const Regex& regex) {
  if (weight_of(regex) > largest_weight) throw pattern_too_large();
}

std::string spell_for_re2(const Regex& regex) {
  Writer writer(regex.is_folded);
  regex.needs_padding ? writer.write_padded(regex) : writer.write(regex, true);
  return writer.text();
}

std::string_view padding_for(std::string_view text) {
  return text.ends_with('\n') ? std::string_view("\0.", 2) : "\n";
}

std::optional<std::string> regex_error(std::string_view pattern, std::string_view flags,
                                       RegexDialect dialect) {
  try {
    Regex regex = parse_regex(pattern, flags, dialect);
    Alphabet::fold(regex);
    check_size(regex);
    return std::nullopt;
  } catch (const RegexError& error) {
    return error.what();
  }
}

}  // namespace xcsl::plan
