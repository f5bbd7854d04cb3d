#include "cli/common/escape.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

namespace xcsl::cli {
namespace {

constexpr char32_t replacement_character = 0xFFFD;

struct Character {
  char32_t code;
  std::size_t size;
};

/// A byte that starts no character comes back as U+FFFD of size 1.
Character decode(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text[0]);
  if (lead < 0x80) return {lead, 1};
  const std::size_t size = lead >= 0xF0 ? 4 : lead >= 0xE0 ? 3 : 2;
  if (lead < 0xC2 || lead > 0xF4 || size > text.size()) return {replacement_character, 1};
  char32_t code = lead & (0x7FU >> size);
  for (const char byte : text.substr(1, size - 1)) {
    if ((byte & 0xC0) != 0x80) return {replacement_character, 1};
    code = code << 6 | static_cast<char32_t>(byte & 0x3F);
  }
  constexpr std::array<char32_t, 5> smallest{0, 0, 0x80, 0x800, 0x10000};
  const bool is_valid = code >= smallest[size] && code <= 0x10FFFF && (code < 0xD800 || code > 0xDFFF);
  return is_valid ? Character{code, size} : Character{replacement_character, 1};
}

/// Controls, line separators, what reverses the direction of text, and what XML forbids.
bool is_unsafe(char32_t code) {
  return code < 0x20 || (code >= 0x7F && code <= 0x9F) || (code >= 0x2028 && code <= 0x202E) ||
         (code >= 0x2066 && code <= 0x2069) || code == 0xFFFE || code == 0xFFFF;
}

/// Also the marks of direction, and spaces and hyphens without width. Joiners stay, as some scripts need
/// them.
bool is_unsafe_or_invisible(char32_t code) {
  constexpr std::u32string_view invisible = U"\u00AD\u061C\u200B\u200E\u200F\u2060\uFEFF";
  return is_unsafe(code) || (code > 0x7F && invisible.find(code) != std::u32string_view::npos);
}

/// GitHub and Azure obey "##[" and "##vso[" anywhere in a line of a log.
bool opens_ci_command(std::string_view before) { return before.ends_with("##") || before.ends_with("##vso"); }

using Spelling = std::string (*)(char32_t code);

/// Gives `spell` each unsafe character, and each of `reserved`.
template <bool (*needs_spelling)(char32_t) = is_unsafe>
std::string escape(std::string_view text, std::string_view reserved, Spelling spell) {
  std::array<bool, 128> is_reserved{};
  for (const char c : reserved) is_reserved[static_cast<unsigned char>(c)] = true;
  std::string escaped;
  std::size_t copied = 0;
  for (std::size_t at = 0; at < text.size();) {
    const auto [code, size] = decode(text.substr(at));
    if (needs_spelling(code) || (code < 0x80 && is_reserved[code]) ||
        (code == replacement_character && size == 1) ||
        (code == '[' && opens_ci_command(text.substr(0, at)))) {
      escaped.append(text.substr(copied, at - copied)).append(spell(code));
      copied = at + size;
    }
    at += size;
  }
  return escaped.append(text.substr(copied));
}

std::string json_spelling(char32_t code) {
  switch (code) {
    case '\n': return "\\n";
    case '\r': return "\\r";
    case '\t': return "\\t";
    case '"': return "\\\"";
    case '\\': return "\\\\";
    default: return fmt::format("\\u{:04X}", static_cast<unsigned>(code));
  }
}

std::string printable_spelling(char32_t code) {
  if (code >= 0x80 || code == '\n' || code == '\r' || code == '\t') return json_spelling(code);
  return fmt::format("\\x{:02X}", static_cast<unsigned>(code));
}

std::string xml_spelling(char32_t code) {
  switch (code) {
    case '<': return "&lt;";
    case '>': return "&gt;";
    case '&': return "&amp;";
    case '"': return "&quot;";
    default: break;
  }
  const bool is_space = code == '\n' || code == '\r' || code == '\t';
  if ((code < 0x20 && !is_space) || code == 0xFFFE || code == 0xFFFF) return printable_spelling(code);
  return fmt::format("&#{};", static_cast<unsigned>(code));
}

std::string html_spelling(char32_t code) {
  return code >= ' ' && code <= '~' ? xml_spelling(code) : printable_spelling(code);
}

std::string github_spelling(char32_t code) {
  const bool is_syntax = code == '%' || code == '\n' || code == '\r' || code == ':' || code == ',';
  return is_syntax ? fmt::format("%{:02X}", static_cast<unsigned>(code)) : printable_spelling(code);
}

}  // namespace

std::string printable(std::string_view text) {
  std::string line = escape(text, "", printable_spelling);
  // A line that starts with "::" is a command to GitHub.
  const std::size_t first = std::min(line.find_first_not_of(' '), line.size());
  if (line.compare(first, 2, "::") == 0) line.replace(first, 1, printable_spelling(':'));
  return line;
}

std::string json_string(std::string_view text) {
  return fmt::format("\"{}\"", escape(text, "\"\\", json_spelling));
}
std::string xml_text(std::string_view text) { return escape(text, "<>&\"", xml_spelling); }
std::string xml_markup(std::string_view content) { return escape(content, "", xml_spelling); }
std::string html_text(std::string_view text) {
  return escape<is_unsafe_or_invisible>(text, "<>&\"", html_spelling);
}
std::string github_message(std::string_view text) { return escape(text, "%", github_spelling); }
std::string github_property(std::string_view text) { return escape(text, "%:,", github_spelling); }

std::string uri_of(std::string_view path) {
  std::string uri = path.starts_with('/') ? "file://" : "";
  for (const char c : path) {
    const bool is_letter = (c | 0x20) >= 'a' && (c | 0x20) <= 'z';
    if (is_letter || (c >= '-' && c <= '9') || c == '_' || c == '~') {
      uri += c;
    } else {
      uri += fmt::format("%{:02X}", static_cast<unsigned char>(c));
    }
  }
  return uri;
}

std::string unwrapped(std::string_view text) {
  std::string line;
  bool in_break = false;
  for (const char c : text) {
    const bool breaks = c == '\n' || c == '\r' || c == '\t' || (c == ' ' && in_break);
    if (!breaks && in_break && !line.empty() && !line.ends_with(' ')) line += ' ';
    if (!breaks) line += c;
    in_break = breaks;
  }
  line.erase(line.find_last_not_of(' ') + 1);
  return line;
}

}  // namespace xcsl::cli
