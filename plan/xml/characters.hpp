#pragma once

#include <algorithm>
#include <cstddef>
#include <cstring>
#include <span>
#include <string_view>

namespace xcsl {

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

constexpr std::string_view trim(std::string_view text) {
  while (!text.empty() && is_space(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_space(text.back())) text.remove_suffix(1);
  return text;
}

struct CharacterRange {
  char32_t first;
  char32_t last;
};

constexpr bool is_among(std::span<const CharacterRange> ranges, char32_t c) {
  return std::ranges::any_of(ranges,
                             [c](CharacterRange range) { return range.first <= c && c <= range.last; });
}

// XML 1.0, fifth edition, productions 4 and 4a, without the colon.
inline constexpr CharacterRange name_starts[] = {
    {'a', 'z'},       {'A', 'Z'},       {'_', '_'},       {0xC0, 0xD6},     {0xD8, 0xF6},
    {0xF8, 0x2FF},    {0x370, 0x37D},   {0x37F, 0x1FFF},  {0x200C, 0x200D}, {0x2070, 0x218F},
    {0x2C00, 0x2FEF}, {0x3001, 0xD7FF}, {0xF900, 0xFDCF}, {0xFDF0, 0xFFFD}, {0x10000, 0xEFFFF}};
inline constexpr CharacterRange name_continuations[] = {
    {'-', '.'}, {'0', '9'}, {0xB7, 0xB7}, {0x300, 0x36F}, {0x203F, 0x2040}};

constexpr bool is_name_start(char32_t c) { return is_among(name_starts, c); }
constexpr bool is_name_character(char32_t c) { return is_name_start(c) || is_among(name_continuations, c); }

/// True of every byte of every name, and of all other bytes beyond ASCII.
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

/// Whether the text holds UTF-8 beyond ASCII, as text in another encoding hardly ever does.
constexpr bool has_multibyte_character(std::string_view text) {
  for (; !text.empty(); text.remove_prefix(1)) {
    if (decode_utf8(text).size > 1) return true;
  }
  return false;
}

constexpr bool is_surrogate_pair(char32_t high, char32_t low) {
  return high >= 0xD800 && high < 0xDC00 && low >= 0xDC00 && low <= 0xDFFF;
}
constexpr char32_t joined_surrogates(char32_t high, char32_t low) {
  return 0x10000 + ((high - 0xD800) << 10) + (low - 0xDC00);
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

}  // namespace xcsl
