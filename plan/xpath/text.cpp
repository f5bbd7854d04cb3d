#include "plan/xpath/text.hpp"

#include <algorithm>
#include <span>

namespace xcsl::plan {
namespace {

struct NameRange {
  char32_t first;
  char32_t last;
};

// XML 1.0, fifth edition, productions 4 and 4a.
constexpr NameRange name_starts[] = {{'a', 'z'},       {'A', 'Z'},       {'_', '_'},        {0xC0, 0xD6},
                                     {0xD8, 0xF6},     {0xF8, 0x2FF},    {0x370, 0x37D},    {0x37F, 0x1FFF},
                                     {0x200C, 0x200D}, {0x2070, 0x218F}, {0x2C00, 0x2FEF},  {0x3001, 0xD7FF},
                                     {0xF900, 0xFDCF}, {0xFDF0, 0xFFFD}, {0x10000, 0xEFFFF}};
constexpr NameRange name_continuations[] = {
    {'-', '.'}, {'0', '9'}, {0xB7, 0xB7}, {0x300, 0x36F}, {0x203F, 0x2040}};

bool contains(std::span<const NameRange> ranges, char32_t c) {
  return std::any_of(ranges.begin(), ranges.end(), [c](NameRange r) { return r.first <= c && c <= r.last; });
}

char32_t take_character(std::string_view text, std::size_t& at) {
  char32_t c = static_cast<unsigned char>(text[at++]);
  if (c < 0x80) return c;
  c &= c < 0xE0 ? 0x1FU : c < 0xF0 ? 0x0FU : 0x07U;
  while (at < text.size() && is_utf8_continuation(text[at])) {
    c = c << 6U | (static_cast<unsigned char>(text[at++]) & 0x3FU);
  }
  return c;
}

}  // namespace

std::string_view trim_space(std::string_view text) {
  while (!text.empty() && is_xml_space(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_xml_space(text.back())) text.remove_suffix(1);
  return text;
}

std::string collapse_space(std::string_view text) {
  std::string result(trim_space(text));
  std::replace_if(result.begin(), result.end(), is_xml_space, ' ');
  result.erase(std::unique(result.begin(), result.end(), [](char a, char b) { return a == ' ' && b == ' '; }),
               result.end());
  return result;
}

std::vector<std::string> split_words(std::string_view text) {
  std::vector<std::string> words;
  while (!(text = trim_space(text)).empty()) {
    words.emplace_back(text.begin(), std::find_if(text.begin(), text.end(), is_xml_space));
    text.remove_prefix(words.back().size());
  }
  return words;
}

std::string ascii_lower(std::string_view text) {
  std::string result(text);
  for (char& c : result) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return result;
}

std::string xpath_literal(std::string_view text) {
  if (text.find('\'') == std::string_view::npos) return "'" + std::string(text) + "'";
  if (text.find('"') == std::string_view::npos) return '"' + std::string(text) + '"';
  std::string pieces = "concat('";
  for (const char c : text) pieces += c == '\'' ? std::string(R"(', "'", ')") : std::string(1, c);
  return pieces + "')";
}

std::size_t character_count(std::string_view text) {
  return text.size() -
         static_cast<std::size_t>(std::count_if(text.begin(), text.end(), is_utf8_continuation));
}

std::size_t name_length(std::string_view text) {
  std::size_t length = 0;
  for (std::size_t at = 0; at < text.size(); length = at) {
    const char32_t c = take_character(text, at);
    if (!contains(name_starts, c) && (length == 0 || !contains(name_continuations, c))) break;
  }
  return length;
}

std::size_t qualified_name_length(std::string_view text) {
  const std::size_t prefix = name_length(text);
  if (prefix == 0 || !text.substr(prefix).starts_with(':')) return prefix;
  const std::size_t local = name_length(text.substr(prefix + 1));
  return local == 0 ? prefix : prefix + 1 + local;
}

std::size_t number_length(std::string_view text) {
  const auto skip_digits = [text](std::size_t from) {
    return std::min(text.find_first_not_of("0123456789", from), text.size());
  };
  const std::size_t whole = skip_digits(0);
  if (!text.substr(whole).starts_with('.')) return whole;
  const std::size_t length = skip_digits(whole + 1);
  return length == 1 ? 0 : length;
}

bool is_number_text(std::string_view text) {
  text = trim_space(text);
  if (text.starts_with('-')) text.remove_prefix(1);
  return !text.empty() && number_length(text) == text.size();
}

}  // namespace xcsl::plan
