#pragma once

// The string functions, on UTF-8. They count characters, and no result depends on the locale.

#include <string>
#include <string_view>

#include "buffer/arena.hpp"
#include "plan/xml/characters.hpp"

namespace xcsl::stream {

/// The bytes of the character that starts with `lead`.
constexpr std::size_t character_size(char lead) { return utf8_size(byte_at(&lead)); }

/// Removes the first character from a text that is not empty.
constexpr std::string_view take_character(std::string_view& text) {
  const std::string_view character = text.substr(0, character_size(text[0]));
  text.remove_prefix(character.size());
  return character;
}

std::size_t count_characters(std::string_view text);
/// All of the text if it has no more than `count`.
std::string_view first_characters(std::string_view text, std::size_t count);
/// The start of a value, fit for an error message.
std::string excerpt(std::string_view text);

inline std::string_view bracketed(std::string text, buffer::Arena& arena) {
  return arena.copy(text.insert(0, 1, '[').append(1, ']'));
}

/// The characters at positions from `first`, counted from 1, up to but without `end`.
std::string_view substring(std::string_view text, double first, double end);
std::string_view normalize_space(std::string_view text, buffer::Arena& arena);

/// Gives the pieces between separators, but no empty one. With no separator, each character is a piece.
template <class Take>
void split(std::string_view text, std::string_view separator, bool at_any_character, const Take& take) {
  std::string_view piece = text.substr(0, 0);
  while (!text.empty()) {
    const bool is_whole_separator = !at_any_character && !separator.empty() && text.starts_with(separator);
    const std::string_view next = is_whole_separator ? separator : text.substr(0, character_size(text[0]));
    text.remove_prefix(next.size());
    const bool separates = is_whole_separator || (at_any_character && separator.find(next) != separator.npos);
    if (!separates) piece = {piece.data(), piece.size() + next.size()};
    if (!separates && !separator.empty() && !text.empty()) continue;
    if (!piece.empty()) take(piece);
    piece = text.substr(0, 0);
  }
}

// These append their result.
void translate(std::string_view text, std::string_view from, std::string_view to, buffer::Bytes& out);
void lower_case(std::string_view text, buffer::Bytes& out);
void upper_case(std::string_view text, buffer::Bytes& out);
void pad(double length, std::string_view padding, buffer::Bytes& out);
void align(std::string_view text, std::string_view padding, std::string_view alignment, buffer::Bytes& out);
void encode_uri(std::string_view text, bool escape_reserved, buffer::Bytes& out);
/// Appends nothing if the escapes are not UTF-8.
void decode_uri(std::string_view text, buffer::Bytes& out);

}  // namespace xcsl::stream
