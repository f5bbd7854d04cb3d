#include "cli/report/html/phrases.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "cli/common/escape.hpp"
#include "cli/common/quantity.hpp"

namespace xcsl::cli::html {

std::string abridged(std::string_view text) {
  constexpr std::size_t longest = 2000;  // bytes
  constexpr std::size_t kept_at_each_end = 600;
  if (text.size() <= longest) return std::string(text);
  const auto start_of_character = [&](std::size_t at) {
    for (int back = 0; back < 3 && (text[at] & 0xC0) == 0x80; ++back) --at;
    return at;
  };
  const std::size_t from = start_of_character(kept_at_each_end);
  const std::size_t to = start_of_character(text.size() - kept_at_each_end);
  return fmt::format("{}[... {} bytes cut ...]{}", text.substr(0, from), to - from, text.substr(to));
}

std::string isolated(std::string_view text) {
  return fmt::format("<bdi>{}</bdi>", html_text(abridged(text)));
}

std::string message_block(std::string_view message) {
  constexpr std::string_view line_break = "<br/>";
  std::string lines;
  while (!message.empty()) {
    const std::string_view line = message.substr(0, message.find('\n'));
    lines.append(lines.empty() ? "" : line_break).append(html_text(abridged(line)));
    message.remove_prefix(std::min(line.size() + 1, message.size()));
  }
  const std::size_t first_break = lines.find(line_break);
  if (lines.find(" ^", first_break) == std::string::npos) return fmt::format("<pre>{}</pre>\n", lines);
  return fmt::format("<pre>{}<samp>{}</samp></pre>\n", lines.substr(0, first_break),
                     lines.substr(first_break + line_break.size()));
}

std::string amount(std::uint64_t number, std::string_view noun) {
  return fmt::format("{} {}{}", with_commas(number), noun, number == 1 ? "" : "s");
}

std::string amount(std::uint64_t number, Severity severity) {
  return severity == Severity::info ? with_commas(number) + " info" : amount(number, to_string(severity));
}

std::string badge(Severity severity) {
  return fmt::format(R"(<span class="badge {0}">{0}</span>)", to_string(severity));
}

std::string file_prefix(const Result& result, std::string_view file) {
  const bool is_only_input = result.inputs.size() == 1 && result.inputs.front().name == file;
  return is_only_input ? "" : isolated(file) + ", ";
}

std::string place_in(const Result& result, const Location& location) {
  return fmt::format("{}line {}, column {}", file_prefix(result, location.file), location.line,
                     location.column);
}

}  // namespace xcsl::cli::html
