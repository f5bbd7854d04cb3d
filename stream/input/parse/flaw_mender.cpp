// The finder stops at each suspect, and the parser reads up to it. Its unfinished token then tells what the
// suspect stands in. The `&` of `<a n="R&D">` becomes `&amp;`, that of `<!-- R&D -->` is no flaw, and that of
// `<R&D>` is left for Expat to refuse.
//
// It holds at most one reference. Tested by tests/input/cases.txt and tests/input/flaws_test.cpp.

#include "stream/input/parse/flaw_mender.hpp"

#include <fmt/core.h>

#include "stream/common/node_path.hpp"
#include "stream/input/bytes/fault.hpp"

namespace xcsl::stream::input {
namespace {

constexpr std::string_view replacement_character = "\xEF\xBF\xBD";

bool is_read_as_utf8(const Encoding& encoding) {
  return encoding.name == "UTF-8" || encoding.name == "US-ASCII";
}

}  // namespace

std::string describe_stray(std::string_view bytes, const Encoding& encoding) {
  std::string numbers;
  for (const char& byte : bytes) numbers += fmt::format(" 0x{:02X}", byte_at(&byte));
  return fmt::format("byte{}{} {} not {}", bytes.size() == 1 ? "" : "s", numbers,
                     bytes.size() == 1 ? "is" : "are", is_read_as_utf8(encoding) ? "UTF-8" : encoding.name);
}

FlawMender::FlawMender(Parser& parser, Source& source, const Encoding& encoding, Window& window,
                       const EventBuilder& builder, buffer::Budget& budget)
    : parser_(parser),
      source_(source),
      encoding_(encoding),
      window_(window),
      builder_(builder),
      finder_(source.options.keep_going, {[this](std::string_view text) { parser_.append(text); },
                                          [this](const Suspect& suspect) {
                                            if (!mend(suspect)) parser_.append(suspect.text);
                                          }}),
      path_(budget) {}

bool FlawMender::feed_stray(std::string_view bytes) {
  finder_.settle();
  if (find_site() != Site::ignored) return mend({Flaw::Kind::stray_byte, bytes});
  parser_.append("?");
  return true;
}

void FlawMender::flush() {
  // Inside the root, half a reference or character is where the input was cut, and no flaw.
  find_site() == Site::gap ? finder_.settle() : finder_.flush();
}

FlawMender::Site FlawMender::find_site() {
  using Part = UnfinishedToken::Part;
  const auto read_part = [&] { return token_.read(parser_.cursor(), window_.from(parser_.cursor())).part; };
  if (read_part() == Part::other) parser_.catch_up();
  const Region region = parser_.region();
  if (region == Region::ignored) return Site::ignored;
  if (region == Region::cdata) return Site::plain;
  switch (read_part()) {
    case Part::value: return Site::data;
    case Part::remark: return Site::plain;
    case Part::literal: return Site::literal;
    case Part::other: break;
  }
  const std::string_view token = window_.from(parser_.cursor());
  if (region == Region::outside_root)
    return token.find_first_not_of(white_space) == std::string_view::npos ? Site::gap : Site::markup;
  return token.starts_with('<') || token.starts_with('&') ? Site::markup : Site::data;
}

/// False if the suspect is to stay as it is, be it sound or beyond repair.
bool FlawMender::mend(const Suspect& suspect) {
  const Site site = find_site();
  if (site == Site::markup || site == Site::ignored) return false;
  switch (suspect.kind) {
    case Flaw::Kind::illegal_character:
      if (suspect.text[0] == '&' && site != Site::data && site != Site::literal) return false;
      [[fallthrough]];
    case Flaw::Kind::stray_byte: mend_character(suspect, site); return true;
    case Flaw::Kind::undeclared_entity: return site == Site::data && mend_entity(suspect.text);
    case Flaw::Kind::bare_ampersand: break;
  }
  if (site != Site::data) return false;
  report(suspect.kind, R"(this "&" is not part of a reference; it was read as text, so write it as &amp;)");
  substitute("&amp;", 1);
  return true;
}

void FlawMender::mend_character(const Suspect& suspect, Site site) {
  const bool is_stray = suspect.kind == Flaw::Kind::stray_byte;
  const std::string fault =
      is_stray ? describe_stray(suspect.text, encoding_)
               : fmt::format("U+{:04X} is not allowed in XML", static_cast<unsigned>(suspect.character));
  // In a gap, as with a final Ctrl-Z or a padding of zeros, no node could hold it.
  report(suspect.kind, fmt::format("{}; it was read as {}", fault, site == Site::gap ? "a space" : "U+FFFD"));
  if (is_stray && is_read_as_utf8(encoding_) && !encoding_.is_certain && !window_.traits().has_non_ascii) {
    source_.warn(
        "the first byte beyond ASCII is not UTF-8; if the whole file is in another encoding, name it, as in "
        "--encoding windows-1252",
        "note");
  }
  if (is_stray || suspect.text[0] != '&')
    return parser_.append(site == Site::gap ? " " : replacement_character);
  substitute(fmt::format("&#x{:0>{}};", "FFFD", suspect.text.size() - 4), suspect.text.size());
}

bool FlawMender::mend_entity(std::string_view reference) {
  ExpatParser& expat = parser_.expat();
  const auto [undeclared, has_markup] = expat.dtd().survey(reference);
  if (undeclared.empty() || has_markup) return false;
  report(Flaw::Kind::undeclared_entity,
         fmt::format("{}; {} was read as text", expat.describe_undeclared(undeclared),
                     reference.substr(1, reference.size() - 2) == undeclared
                         ? "it"
                         : shown(reference) + ", which uses it,"));
  substitute("&amp;", 1);
  parser_.append(reference.substr(1));
  return true;
}

void FlawMender::report(Flaw::Kind kind, std::string_view message) {
  const auto [part, element, attribute] = token_.read(parser_.cursor(), window_.from(parser_.cursor()));
  path_.clear();
  builder_.append_path(path_, element);
  if (!attribute.empty()) append_path_step(path_, plan::NodeKind::attribute, attribute, 0);
  parser_.report({kind, window_.position(window_.end()), path_.empty() ? "/" : path_.view(), message});
}

/// The replacement, in ASCII, takes up only the columns of the original.
void FlawMender::substitute(std::string_view replacement, std::size_t columns) {
  const std::size_t surplus = replacement.size() - columns;
  for (const char byte : replacement.substr(0, surplus)) window_.append_uncounted(byte);
  parser_.append(replacement.substr(surplus));
}

}  // namespace xcsl::stream::input
