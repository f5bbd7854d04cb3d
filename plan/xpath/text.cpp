#include "plan/xpath/text.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace xcsl::plan {

std::string collapse_space(std::string_view text) {
  std::string result(trim(text));
  std::replace_if(result.begin(), result.end(), is_space, ' ');
  result.erase(std::unique(result.begin(), result.end(), [](char a, char b) { return a == ' ' && b == ' '; }),
               result.end());
  return result;
}

std::vector<std::string> split_words(std::string_view text) {
  std::vector<std::string> words;
  while (!(text = trim(text)).empty()) {
    words.emplace_back(text.begin(), std::find_if(text.begin(), text.end(), is_space));
    text.remove_prefix(words.back().size());
  }
  return words;
}

bool is_listed(std::string_view word, std::string_view list) {
  for (std::size_t at = 0; at < list.size();) {
    const std::size_t end = std::min(list.find(' ', at), list.size());
    if (list.substr(at, end - at) == word) return true;
    at = end + 1;
  }
  return false;
}

std::string ascii_lower(std::string_view text) {
  std::string result(text);
  for (char& c : result) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return result;
}

std::string xpath_literal(std::string_view text) {
  if (text.find('\'') == std::string_view::npos) return fmt::format("'{}'", text);
  if (text.find('"') == std::string_view::npos) return fmt::format("\"{}\"", text);
  std::string pieces = "concat('";
  for (const char c : text) pieces += c == '\'' ? std::string(R"(', "'", ')") : std::string(1, c);
  return pieces + "')";
}

std::size_t character_count(std::string_view text) {
  return text.size() - static_cast<std::size_t>(std::count_if(text.begin(), text.end(), is_continuation));
}

std::size_t name_length(std::string_view text) {
  std::size_t length = 0;
  while (length < text.size()) {
    if (is_letter(text[length]) || (length > 0 && is_digit(text[length]))) {
      ++length;
      continue;
    }
    const auto [character, size] = decode_utf8(text.substr(length));
    if (!(length == 0 ? is_name_start(character) : is_name_character(character))) break;
    length += size;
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
  text = trim(text);
  if (text.starts_with('-')) text.remove_prefix(1);
  return !text.empty() && number_length(text) == text.size();
}

}  // namespace xcsl::plan
