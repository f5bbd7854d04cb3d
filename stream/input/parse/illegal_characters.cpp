#include "stream/input/parse/illegal_characters.hpp"

#include <bit>
#include <utility>

#include "plan/xml/characters.hpp"
#include "stream/input/text/lanes.hpp"

namespace xcsl::stream::input {
namespace {

/// A longer reference, which takes many leading zeros, is left for Expat to judge.
constexpr std::size_t longest_reference = 32;

constexpr std::pair<std::string_view, std::string_view> literal_sections[] = {
    {"<!--", "-->"}, {"<![CDATA[", "]]>"}, {"<?", "?>"}};

bool is_cut(std::string_view text, std::string_view whole) {
  return text.size() < whole.size() && whole.starts_with(text);
}

/// For one byte and the next, or for a vector of each.
template <class Bytes>
auto needs_look(Bytes byte, Bytes next, signed char closer) {
  const auto control = ((byte & -0x20) == 0) & (byte != '\n') & (byte != '\t') & (byte != '\r');
  const auto lead = (byte | 2) == static_cast<signed char>(0xEF);  // of surrogates, U+FFFE and U+FFFF
  return control | lead | (byte == closer) | ((byte == '&') & (next == '#')) |
         ((byte == '<') & ((next == '!') | (next == '?')));
}

}  // namespace

void IllegalCharacterFinder::feed(std::string_view text) {
  for (; !held_.empty() && !text.empty(); text.remove_prefix(1)) {
    held_ += text.front();
    held_.erase(0, split(held_));
  }
  if (!text.empty()) held_ = text.substr(split(text));
}

void IllegalCharacterFinder::flush() { output_.text(std::exchange(held_, {})); }

std::size_t IllegalCharacterFinder::skip_ordinary(std::string_view text, std::size_t at) const {
  const auto closer = static_cast<signed char>(closing_.empty() ? '\0' : closing_[0]);
  for (; at + sizeof(Bytes16) < text.size(); at += sizeof(Bytes16)) {
    const Bytes16 found = needs_look(load<Bytes16>(&text[at]), load<Bytes16>(&text[at + 1]), closer);
    if (bits(found) != 0) return at + std::countr_zero(bits(found));
  }
  const auto byte = [&](std::size_t index) { return static_cast<signed char>(text[index]); };
  while (at + 1 < text.size() && needs_look(byte(at), byte(at + 1), closer) == 0) ++at;
  return at;
}

/// Returns how much of `text` it could judge.
std::size_t IllegalCharacterFinder::split(std::string_view text) {
  std::size_t passed = 0;
  std::size_t at = 0;
  while ((at = skip_ordinary(text, at)) < text.size()) {
    const std::string_view rest = text.substr(at, longest_reference);
    Spelled found{' ', 1};
    if (!closing_.empty() && rest[0] == closing_[0]) {
      if (is_cut(rest, closing_)) break;
      if (rest.starts_with(closing_)) found.size = std::exchange(closing_, {}).size();
    } else if (closing_.empty() && rest[0] == '<') {
      if (std::ranges::any_of(literal_sections, [&](auto section) { return is_cut(rest, section.first); }))
        break;
      for (const auto& [opening, closing] : literal_sections) {
        if (!rest.starts_with(opening)) continue;
        closing_ = closing;
        found.size = opening.size();
      }
    } else if (closing_.empty() && rest[0] == '&') {
      const bool may_go_on = rest.find_first_not_of("#x0123456789abcdefABCDEF", 1) == std::string_view::npos;
      if (may_go_on && rest.size() < longest_reference) break;
      found = parse_character_reference(rest);
    } else {
      if (cut_character_size(rest) == rest.size()) break;
      found = decode_utf8(rest);
    }
    if (found.size != 0 && !is_xml_character(found.character)) {
      output_.text(text.substr(passed, at - passed));
      output_.illegal(found.character, rest[0] == '&' ? found.size : 0);
      passed = at + found.size;
    }
    at += std::max<std::size_t>(found.size, 1);
  }
  output_.text(text.substr(passed, at - passed));
  return at;
}

}  // namespace xcsl::stream::input
