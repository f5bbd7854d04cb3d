#include "stream/value/text.hpp"

#include <fmt/core.h>
#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <charconv>

namespace xcsl::stream {
namespace {

using Code = utf8proc_int32_t;

constexpr std::uint64_t high_bits = 0x8080808080808080;

bool is_ascii(char byte) { return static_cast<unsigned char>(byte) < 0x80; }
bool starts_character(char byte) { return !is_continuation(byte); }

bool starts_with_ascii_word(std::string_view text) {
  std::uint64_t word = high_bits;
  if (text.size() >= sizeof word) std::memcpy(&word, text.data(), sizeof word);
  return (word & high_bits) == 0;
}

/// Of the first character; negative if there is none, or it is not UTF-8.
Code code_of(std::string_view text) {
  Code code = -1;
  utf8proc_iterate(reinterpret_cast<const utf8proc_uint8_t*>(text.data()),
                   static_cast<utf8proc_ssize_t>(text.size()), &code);
  return code;
}

void append_code(Code code, buffer::Bytes& out) {
  char* const at = out.prepare(4);
  out.commit(at + utf8proc_encode_char(code, reinterpret_cast<utf8proc_uint8_t*>(at)));
}

/// Takes the ASCII at the start of the text, and appends it with the 26 letters from `first` in the other
/// case.
void flip_ascii_case(std::string_view& text, char first, buffer::Bytes& out) {
  char* at = out.prepare(text.size());
  std::size_t index = 0;
  for (; index < text.size() && is_ascii(text[index]); ++index) {
    const char byte = text[index];
    *at++ = static_cast<char>(byte >= first && byte < first + 26 ? byte ^ 0x20 : byte);
  }
  out.commit(at);
  text.remove_prefix(index);
}

bool is_cased(Code code) {
  const auto category = utf8proc_category(code);
  return category >= UTF8PROC_CATEGORY_LU && category <= UTF8PROC_CATEGORY_LT;
}

bool ends_with_cased(std::string_view text) {
  const auto lead = std::find_if(text.rbegin(), text.rend(), starts_character);
  return lead != text.rend() && is_cased(code_of({lead.base() - 1, text.end()}));
}

/// The byte that a text starting with `%41` stands for, or else -1.
int escaped_byte(std::string_view text) {
  if (text.size() < 3 || text[0] != '%') return -1;
  unsigned byte = 0;
  const char* const end = text.data() + 3;
  return std::from_chars(text.data() + 1, end, byte, 16).ptr == end ? static_cast<int>(byte) : -1;
}

}  // namespace

std::size_t count_characters(std::string_view text) {
  std::size_t count = 0;
  for (; starts_with_ascii_word(text); text.remove_prefix(8)) count += 8;
  for (const char byte : text) count += starts_character(byte) ? 1 : 0;
  return count;
}

std::string_view first_characters(std::string_view text, std::size_t count) {
  if (count >= text.size()) return text;
  std::string_view rest = text;
  for (; count >= 8 && starts_with_ascii_word(rest); count -= 8) rest.remove_prefix(8);
  for (; count > 0 && !rest.empty(); --count) take_character(rest);
  return text.substr(0, text.size() - rest.size());
}

std::string excerpt(std::string_view text) {
  std::string_view rest = first_characters(text, 60);
  const bool is_cut = rest.size() < text.size();
  std::string shown;
  while (!rest.empty()) {
    const std::string_view character = take_character(rest);
    const Code code = code_of(character);
    const bool is_control = utf8proc_category(code) == UTF8PROC_CATEGORY_CC;
    shown += is_control ? fmt::format("\\x{:02X}", code) : std::string(character);
  }
  return is_cut ? shown + "..." : shown;
}

std::string_view substring(std::string_view text, double first, double end) {
  if (first < 1) first = 1;
  const auto size = static_cast<double>(text.size());
  if (!(first < end) || first > size) return {};
  text.remove_prefix(first_characters(text, static_cast<std::size_t>(first) - 1).size());
  return first_characters(text, static_cast<std::size_t>(std::min(end - first, size)));
}

std::string_view normalize_space(std::string_view text, buffer::Arena& arena) {
  text = trim(text);
  const auto needs_change = [](char byte, char next) {
    return static_cast<unsigned char>(byte) <= ' ' && (byte != ' ' || is_space(next));
  };
  if (std::adjacent_find(text.begin(), text.end(), needs_change) == text.end()) return text;
  char* const begin = arena.allocate(text.size());
  char* at = begin;
  for (const char byte : text) {
    if (!is_space(byte)) {
      *at++ = byte;
    } else if (at[-1] != ' ') {
      *at++ = ' ';
    }
  }
  return {begin, at};
}

void translate(std::string_view text, std::string_view from, std::string_view to, buffer::Bytes& out) {
  if (count_characters(from) == from.size() && count_characters(to) == to.size()) {
    constexpr char removed = '\xFF';
    std::array<char, 256> changes{};
    for (std::size_t index = from.size(); index-- > 0;) {
      changes[static_cast<unsigned char>(from[index])] = index < to.size() ? to[index] : removed;
    }
    char* at = out.prepare(text.size());
    for (const char byte : text) {
      const char change = changes[static_cast<unsigned char>(byte)];
      *at = change != 0 ? change : byte;
      at += change != removed ? 1 : 0;
    }
    return out.commit(at);
  }
  while (!text.empty()) {
    const std::string_view character = take_character(text);
    const std::size_t found = from.find(character);
    if (found == std::string_view::npos) {
      out.append(character);
    } else {
      const std::size_t index = count_characters(from.substr(0, found));
      out.append(first_characters(to.substr(first_characters(to, index).size()), 1));
    }
  }
}

void lower_case(std::string_view text, buffer::Bytes& out) {
  for (std::string_view rest = text; flip_ascii_case(rest, 'A', out), !rest.empty();) {
    const std::string_view before = text.substr(0, text.size() - rest.size());
    const std::string_view character = take_character(rest);
    if (character == "İ") {
      out.append("i\u0307");
    } else if (character == "Σ" && ends_with_cased(before) && !is_cased(code_of(rest))) {
      out.append("ς");
    } else {
      append_code(utf8proc_tolower(code_of(character)), out);
    }
  }
}

void upper_case(std::string_view text, buffer::Bytes& out) {
  while (flip_ascii_case(text, 'a', out), !text.empty()) {
    const Code code = code_of(take_character(text));
    // A letter whose upper case is several, such as ß, folds to the same several in lower case.
    std::array<Code, 4> folded{};
    const auto size = utf8proc_decompose_char(code, folded.data(), folded.size(), UTF8PROC_CASEFOLD, nullptr);
    if (size < 2 || utf8proc_category(code) == UTF8PROC_CATEGORY_LU) folded = {code};
    for (const Code part : folded) {
      if (part != 0) append_code(utf8proc_toupper(part), out);
    }
  }
}

void pad(double length, std::string_view padding, buffer::Bytes& out) {
  if (!(length >= 1) || padding.empty()) return;
  constexpr double beyond_any_memory = 1e15;
  auto left = static_cast<std::size_t>(std::min(length, beyond_any_memory));
  out.prepare(left);
  const std::size_t each = count_characters(padding);
  for (; left >= each; left -= each) out.append(padding);
  out.append(first_characters(padding, left));
}

void align(std::string_view text, std::string_view padding, std::string_view alignment, buffer::Bytes& out) {
  const std::size_t width = count_characters(padding);
  text = first_characters(text, width);
  const std::size_t size = count_characters(text);
  const std::size_t before = alignment == "right"    ? width - size
                             : alignment == "center" ? (width - size) / 2
                                                     : 0;
  out.append(first_characters(padding, before));
  out.append(text);
  out.append(padding.substr(first_characters(padding, before + size).size()));
}

void encode_uri(std::string_view text, bool escape_reserved, buffer::Bytes& out) {
  const std::string_view marks = escape_reserved ? "-_.!~*'()" : "-_.!~*'();/?:@&=+$,[]";
  for (; !text.empty(); text.remove_prefix(1)) {
    const char byte = text[0];
    if (is_letter(byte) || is_digit(byte) || marks.find(byte) != std::string_view::npos ||
        escaped_byte(text) >= 0) {
      out.put(byte);
    } else {
      out.append(fmt::format("%{:02X}", static_cast<unsigned char>(byte)));
    }
  }
}

void decode_uri(std::string_view text, buffer::Bytes& out) {
  const std::size_t start = out.size();
  while (!text.empty()) {
    const int byte = escaped_byte(text);
    out.put(byte < 0 ? text[0] : static_cast<char>(byte));
    text.remove_prefix(byte < 0 ? 1 : 3);
  }
  for (std::string_view rest = out.view(start); !rest.empty();) {
    if (code_of(take_character(rest)) <= 0) return out.truncate(start);
  }
}

}  // namespace xcsl::stream
