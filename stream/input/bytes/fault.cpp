#include "stream/input/bytes/fault.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "plan/xml/characters.hpp"

namespace xcsl::stream::input {
namespace {

constexpr std::size_t excerpt_side = 40;
constexpr std::size_t longest_shown = 200;

bool is_invisible(char32_t c) {
  return c < 0x20 || (c >= 0x7F && c < 0xA0) || (c >= 0x2028 && c <= 0x202E) ||
         (c >= 0x2066 && c <= 0x2069) || c == 0xFEFF || !is_xml_character(c);
}

bool is_wide(char32_t c) {
  return (c >= 0x2E80 && c <= 0xD7A3) || (c >= 0xFF01 && c <= 0xFF60) || c >= 0x1F300;
}

/// Appends up to `most` characters, takes them off `text`, and returns the columns that they fill.
std::size_t append_escaped(std::string& out, std::string_view& text, std::size_t most) {
  std::size_t width = 0;
  for (; most > 0 && !text.empty(); --most) {
    const auto [character, size] = decode_utf8(text);
    if (character == '\t') {
      out += ' ';
      ++width;
    } else if (size == 0 || is_invisible(character)) {
      const std::string escape = size <= 1 ? fmt::format("\\x{:02X}", byte_at(text.data()))
                                           : fmt::format("\\u{:04X}", static_cast<unsigned>(character));
      out += escape;
      width += escape.size();
    } else {
      out += text.substr(0, size);
      width += is_wide(character) ? 2 : 1;
    }
    text.remove_prefix(std::max<std::size_t>(size, 1));
  }
  return width;
}

}  // namespace

std::string shown(std::string_view text) {
  std::string out;
  append_escaped(out, text, longest_shown);
  return text.empty() ? out : out + "...";
}

std::string excerpt(std::string_view before, std::string_view after) {
  std::size_t start = before.size();
  const auto line_goes_on = [&] {
    return start > 0 && before[start - 1] != '\n' && before[start - 1] != '\r';
  };
  for (std::size_t characters = 0; characters < excerpt_side && line_goes_on();) {
    if (!is_continuation(before[--start])) ++characters;
  }
  std::string line = line_goes_on() ? "..." : "";
  std::size_t width = line.size();
  before.remove_prefix(start);
  width += append_escaped(line, before, before.size());
  after = after.substr(0, after.find_first_of("\r\n"));
  append_escaped(line, after, excerpt_side);
  if (line.empty()) return {};
  return fmt::format("\n  {}{}\n  {:>{}}", line, after.empty() ? "" : "...", '^', width + 1);
}

}  // namespace xcsl::stream::input
