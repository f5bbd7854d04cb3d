#include "stream/input/parse/flaw_finder.hpp"

#include <array>
#include <bit>
#include <optional>
#include <utility>

#include "plan/xml/characters.hpp"
#include "stream/input/text/lanes.hpp"

namespace xcsl::stream::input {
namespace {

/// An `&` without a semicolon in so many bytes is bare.
constexpr std::size_t longest_reference = 1024;

/// What some text starts with.
struct Lexeme {
  std::size_t size = 0;  // 0 if more text is needed to tell
  std::optional<Flaw::Kind> suspicion = {};
  char32_t character = 0;
};

/// For one byte and the next, or for a vector of each. `all` is -1 to look for all kinds, or 0.
template <class Bytes>
auto needs_look(Bytes byte, Bytes next, signed char all) {
  const auto control = ((byte & -0x20) == 0) & (byte != '\n') & (byte != '\t') & (byte != '\r');
  const auto lead = (byte | 2) == static_cast<signed char>(0xEF);  // of surrogates, U+FFFE and U+FFFF
  return control | lead | ((byte & all) < 0) | ((byte == '&') & ((next == '#') | all));
}

Lexeme judged(Spelled found) {
  if (is_xml_character(found.character)) return {found.size};
  return {found.size, Flaw::Kind::illegal_character, found.character};
}

/// The start of a character that breaks off is one flaw, as editors show it as one U+FFFD.
std::size_t broken_character_size(std::string_view text) {
  std::array<char, 4> completed{text[0], '\x80', '\x80', '\x80'};
  std::size_t size = 1;
  for (; size < std::min(text.size(), utf8_size(byte_at(text.data()))); ++size) {
    completed[size] = text[size];
    if (decode_utf8({completed.data(), completed.size()}).size == 0) break;
  }
  return size;
}

Lexeme read_character(std::string_view text, bool may_grow) {
  if (const Spelled found = decode_utf8(text); found.size != 0) return judged(found);
  if (may_grow && cut_character_size(text) == text.size()) return {};
  return {broken_character_size(text), Flaw::Kind::stray_byte};
}

bool is_entity_name(std::string_view name) {
  for (std::size_t at = 0; at < name.size();) {
    const auto [character, size] = decode_utf8(name.substr(at));
    if (character != ':' && !(at == 0 ? is_name_start(character) : is_name_character(character)))
      return false;
    at += size;
  }
  return !name.empty();
}

/// Reference ::= '&' Name ';' | '&#' [0-9]+ ';' | '&#x' [0-9a-fA-F]+ ';'
Lexeme read_reference(std::string_view text, bool may_grow) {
  for (const std::string_view predefined : {"&lt;", "&gt;", "&amp;", "&quot;", "&apos;"}) {
    if (text.starts_with(predefined)) return {predefined.size()};
  }
  if (const Spelled found = parse_character_reference(text); found.size != 0) return judged(found);
  const std::size_t opening = text.starts_with("&#") ? 2 : 1;
  const std::size_t end = opening + leading_name(text.substr(opening)).size();
  if (end == text.size() && end < longest_reference && may_grow) return {};
  if (text.substr(end).starts_with(';') && is_entity_name(text.substr(1, end - 1)))
    return {end + 1, Flaw::Kind::undeclared_entity};
  return {1, Flaw::Kind::bare_ampersand};
}

}  // namespace

void FlawFinder::feed(std::string_view text) {
  if (const std::size_t old = held_.size(); old > 0) {
    held_ += text.substr(0, longest_reference);
    const std::size_t done = split(held_, true);
    held_.erase(0, done);
    if (done < old) return;  // Still undecided, so `text` was short, and all of it is in `held_`.
    text.remove_prefix(done - old);
  }
  held_ = text.substr(split(text, true));
}

void FlawFinder::settle() { split(std::exchange(held_, {}), false); }

void FlawFinder::flush() { output_.text(std::exchange(held_, {})); }

std::size_t FlawFinder::skip_ordinary(std::string_view text, std::size_t at) const {
  const signed char all = all_kinds_ ? -1 : 0;
  const auto byte = [&](std::size_t index) { return static_cast<signed char>(text[index]); };
  if (all_kinds_ && at < text.size() && byte(at) < 0) return at;
  for (; at + sizeof(Bytes16) < text.size(); at += sizeof(Bytes16)) {
    const Bytes16 found = needs_look(load<Bytes16>(&text[at]), load<Bytes16>(&text[at + 1]), all);
    if (bits(found) != 0) return at + std::countr_zero(bits(found));
  }
  while (at + 1 < text.size() && needs_look(byte(at), byte(at + 1), all) == 0) ++at;
  return at;
}

/// Returns how much of `text` it could judge.
std::size_t FlawFinder::split(std::string_view text, bool may_grow) {
  std::size_t passed = 0;
  std::size_t at = 0;
  while ((at = skip_ordinary(text, at)) < text.size()) {
    const std::string_view rest = text.substr(at, longest_reference);
    const Lexeme found = rest[0] == '&' ? read_reference(rest, may_grow) : read_character(rest, may_grow);
    if (found.size == 0) break;
    if (found.suspicion && (all_kinds_ || found.suspicion == Flaw::Kind::illegal_character)) {
      output_.text(text.substr(passed, at - passed));
      output_.suspect({*found.suspicion, rest.substr(0, found.size), found.character});
      passed = at + found.size;
    }
    at += found.size;
  }
  output_.text(text.substr(passed, at - passed));
  return at;
}

}  // namespace xcsl::stream::input
