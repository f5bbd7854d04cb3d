#pragma once

#include <algorithm>
#include <cstddef>
#include <cstring>
#include <string_view>

namespace xcsl::stream::input {

constexpr std::string_view white_space = " \t\r\n";
constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";
constexpr char32_t beyond_unicode = 0x110000;

template <class T>
T load(const void* from) {
  T value;
  std::memcpy(&value, from, sizeof(T));
  return value;
}

constexpr unsigned byte_at(const char* at) { return static_cast<unsigned char>(*at); }
constexpr bool is_space(char c) { return c == ' ' || c == '\n' || c == '\t' || c == '\r'; }
constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }
constexpr bool is_letter(char c) { return (c | 0x20) >= 'a' && (c | 0x20) <= 'z'; }
constexpr bool is_continuation(char c) { return (c & 0xC0) == 0x80; }
constexpr bool is_surrogate(char32_t c) { return c >= 0xD800 && c <= 0xDFFF; }

/// True of every byte of every name. Which characters beyond ASCII make a name is left to Expat.
constexpr bool is_name_byte(char c) {
  return is_letter(c) || is_digit(c) || c == '_' || c == '-' || c == '.' || c == ':' || (c & 0x80) != 0;
}

constexpr std::string_view leading_name(std::string_view text) {
  std::size_t size = 0;
  while (size < text.size() && is_name_byte(text[size])) ++size;
  return text.substr(0, size);
}

constexpr bool is_xml_character(char32_t c) {
  if (c < 0x20) return c == '\t' || c == '\n' || c == '\r';
  return !is_surrogate(c) && c != 0xFFFE && c != 0xFFFF && c < beyond_unicode;
}

constexpr bool starts_with_any_case(std::string_view text, std::string_view lower_case) {
  return text.size() >= lower_case.size() &&
         std::equal(lower_case.begin(), lower_case.end(), text.begin(),
                    [](char wanted, char c) { return wanted == (is_letter(c) ? c | 0x20 : c); });
}

constexpr bool starts_with_declaration(std::string_view text) {
  return text.size() > 5 && text.starts_with("<?xml") && is_space(text[5]);
}

/// A character, and the number of bytes that spell it: 0 if they spell none.
struct Spelled {
  char32_t character = 0;
  std::size_t size = 0;
};

constexpr std::size_t utf8_size(unsigned lead) {
  return lead < 0xC0 ? 1 : lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
}

/// How many bytes at the end of `text` are only the start of a character.
constexpr std::size_t cut_character_size(std::string_view text) {
  for (std::size_t back = 1; back <= std::min<std::size_t>(text.size(), 3); ++back) {
    const char* byte = &text[text.size() - back];
    if (!is_continuation(*byte)) return utf8_size(byte_at(byte)) > back ? back : 0;
  }
  return 0;
}

/// The first character of `text`, which is not empty. Surrogates count, so that messages can name them.
constexpr Spelled decode_utf8(std::string_view text) {
  const unsigned lead = byte_at(text.data());
  if (lead < 0x80) return {lead, 1};
  const std::size_t size = utf8_size(lead);
  if (size == 1 || lead > 0xF4 || size > text.size()) return {};
  char32_t character = lead & (0x7FU >> size);
  for (std::size_t i = 1; i < size; ++i) {
    if (!is_continuation(text[i])) return {};
    character = character << 6 | (byte_at(&text[i]) & 0x3F);
  }
  const char32_t least = size == 2 ? 0x80 : size == 3 ? 0x800 : 0x10000;
  return character >= least && character < beyond_unicode ? Spelled{character, size} : Spelled{};
}

/// Writes up to four bytes, and returns their end.
constexpr char* encode_utf8(char* to, char32_t character) {
  if (character < 0x80) {
    *to++ = static_cast<char>(character);
    return to;
  }
  const int more = character < 0x800 ? 1 : character < 0x10000 ? 2 : 3;
  *to++ = static_cast<char>((0xFF80U >> more) | (character >> (6 * more)));
  for (int shift = 6 * (more - 1); shift >= 0; shift -= 6) {
    *to++ = static_cast<char>(0x80 | ((character >> shift) & 0x3F));
  }
  return to;
}

/// The `&#10;` or `&#xA;` that `text` starts with. Any number that is too large reads as `beyond_unicode`.
constexpr Spelled parse_character_reference(std::string_view text) {
  if (!text.starts_with("&#")) return {};
  const bool hexadecimal = text.size() > 2 && text[2] == 'x';
  const std::size_t first = hexadecimal ? 3 : 2;
  char32_t character = 0;
  for (std::size_t at = first; at < text.size(); ++at) {
    const char c = text[at];
    if (c == ';' && at > first) return {character, at + 1};
    const int digit = is_digit(c) ? c - '0' : is_letter(c) ? (c | 0x20) - 'a' + 10 : 16;
    const int base = hexadecimal ? 16 : 10;
    if (digit >= base) break;
    character = std::min<char32_t>(character * base + digit, beyond_unicode);
  }
  return {};
}

}  // namespace xcsl::stream::input
