// Decides a text's encoding. The bytes come first (a mark, or the zeros of UTF-16 and UTF-32), then
// --encoding, then the declaration, then XML's default of UTF-8. A label that the bytes overrule is a
// warning.

#include "stream/input/text/encoding.hpp"

#include <fmt/core.h>

#include <utility>

#include "plan/xml/characters.hpp"
#include "stream/input/bytes/fault.hpp"
#include "stream/input/text/converter.hpp"

namespace xcsl::stream::input {
namespace {

using namespace std::string_view_literals;

constexpr std::pair<std::string_view, std::string_view> marks[] = {{"\xFF\xFE\0\0"sv, "UTF-32LE"},
                                                                   {"\0\0\xFE\xFF"sv, "UTF-32BE"},
                                                                   {"\xFF\xFE", "UTF-16LE"},
                                                                   {"\xFE\xFF", "UTF-16BE"},
                                                                   {byte_order_mark, "UTF-8"}};

constexpr std::string_view ebcdic_declaration = "\x4C\x6F\xA7\x94";

bool is_wide(std::string_view name) { return name.starts_with("UTF-16") || name.starts_with("UTF-32"); }

/// What the first four bytes prove: a mark, or the zeros beside a first `<` or white space.
Encoding encoding_of_bytes(std::string_view head) {
  for (const auto& [mark, name] : marks) {
    if (head.starts_with(mark))
      return {.name = std::string(name), .is_certain = true, .mark_size = mark.size()};
  }
  std::string shape;
  for (const char c : head.substr(0, 4)) shape += c == '\0' ? '0' : c == '<' || is_space(c) ? '<' : '?';
  const char* name = shape == "<000"           ? "UTF-32LE"
                     : shape == "000<"         ? "UTF-32BE"
                     : shape.starts_with("<0") ? "UTF-16LE"
                     : shape.starts_with("0<") ? "UTF-16BE"
                                               : "";
  return {.name = name, .is_certain = *name != '\0'};
}

/// The head with ASCII as ASCII, which is enough to read a declaration.
std::string narrowed(std::string_view head, std::string_view name) {
  std::string text;
  if (head.starts_with(ebcdic_declaration)) {
    if (const auto converter = make_converter("IBM037")) {
      text.resize(head.size() * Converter::most_growth + Converter::slack);
      char* end = text.data();
      converter->convert(head, end);
      text.resize(static_cast<std::size_t>(end - text.data()));
    }
    return text;
  }
  text = head;
  if (is_wide(name)) std::erase(text, '\0');
  return text;
}

std::string_view label_in(std::string_view declaration) {
  const std::size_t keyword = declaration.find("encoding");
  const std::size_t open = declaration.find_first_of("\"'", keyword);
  if (open == std::string_view::npos) return {};
  return declaration.substr(open + 1, declaration.find(declaration[open], open + 1) - open - 1);
}

}  // namespace

bool is_known_encoding(std::string_view label) {
  const std::string name = canonical_encoding(label);
  return name == "UTF-8" || make_converter(name) != nullptr;
}

std::optional<Encoding> detect_encoding(std::string_view head, bool is_whole, std::string_view forced) {
  const bool may_grow = !is_whole && head.size() < longest_head;
  if (may_grow && head.size() < 4) return std::nullopt;
  Encoding encoding = encoding_of_bytes(head);

  const std::string narrow = narrowed(head.substr(encoding.mark_size), encoding.name);
  std::string_view text = narrow;
  while (text.starts_with(byte_order_mark)) text.remove_prefix(byte_order_mark.size());
  text.remove_prefix(std::min(text.find_first_not_of(white_space), text.size()));
  const std::size_t close = text.find('>');
  if (may_grow && close == std::string_view::npos) return std::nullopt;
  if (starts_with_declaration(text)) encoding.declared = canonical_encoding(label_in(text.substr(0, close)));

  const std::string label = forced.empty() ? encoding.declared : canonical_encoding(forced);
  if (!encoding.is_certain) {
    encoding.name = label.empty() || is_wide(label) ? "UTF-8" : label;
    encoding.is_certain = !forced.empty();
  }
  if (!encoding.name.starts_with(label)) {
    encoding.warning =
        fmt::format("{} says {}, which the first bytes rule out; the text is read as {}",
                    forced.empty() ? "the declaration" : "--encoding", shown(label), encoding.name);
  }
  return encoding;
}

}  // namespace xcsl::stream::input
