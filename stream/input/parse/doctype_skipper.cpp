// Follows only what can hide the end of a DOCTYPE: literals, comments and instructions. It ends at its `>` or
// `]>`, or else where the root's tag starts. So a declaration may lack its `>`, and the subset its `]`.
// `<!ENTITY e "]><b>">` is passed over whole. A quote or a comment that is never closed ends with the subset,
// if that looks like `>]><root` or has its `]>` at the start of a line.
//
// It holds no text. Tested by tests/input/cases.txt.

#include "stream/input/parse/doctype_skipper.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "plan/xml/characters.hpp"
#include "stream/input/bytes/fault.hpp"

namespace xcsl::stream::input {
namespace {

/// Each is a declaration even without the `!` before it.
constexpr std::array<std::string_view, 4> declaration_keywords{"ELEMENT", "ATTLIST", "ENTITY", "NOTATION"};

bool starts_with_tag(std::string_view text) {
  return text.size() > 1 && text[0] == '<' && is_name_byte(text[1]);
}

/// Whether more text might make it start with a tag, a keyword or the end of a comment.
bool is_undecided(std::string_view text) {
  constexpr std::size_t longest_opening = 10;
  return text.size() < longest_opening && (text[0] == '<' || text[0] == '-' || text[0] == '?') &&
         text.find_first_of(">\"'") == std::string_view::npos;
}

}  // namespace

void DoctypeSkipper::skip(const Window& window, Offset& offset, bool is_last) {
  while (offset < window.end() && !has_ended_) {
    const std::string_view text = window.from(offset);
    if (!is_last && is_undecided(text)) return;
    if (!closing_.empty()) {
      offset += read_enclosed(text);
    } else if (text[0] == '<') {
      offset += open_markup(text);
    } else {
      read_plain(text[0]);
      ++offset;
    }
  }
}

std::size_t DoctypeSkipper::open_markup(std::string_view text) {
  after_bracket_ = passed_tag_ = false;
  ending_ = Ending::none;
  if (text.starts_with("<!--") || text.starts_with("<?")) {
    closing_ = text[1] == '?' ? "?>" : "-->";
    return closing_.size() == 2 ? 2 : 4;
  }
  const std::string_view name = leading_name(text.substr(text.starts_with("<!") ? 2 : 1));
  has_ended_ = starts_with_tag(text) && !(in_subset_ && std::ranges::count(declaration_keywords, name) > 0);
  in_subset_ = true;
  in_entity_ = starts_with_any_case(name, "entity");
  return has_ended_ ? 0 : 1;
}

std::size_t DoctypeSkipper::read_enclosed(std::string_view text) {
  const bool in_literal = closing_.size() == 1;
  if (text.starts_with(closing_)) return std::exchange(closing_, {}).size();
  // Only the value of an entity may hold a `<`, so any other has lost its quote.
  if ((text[0] == '<' && in_literal && !in_entity_) || (ending_ == Ending::closed && starts_with_tag(text))) {
    closing_ = {};
    return 0;
  }
  passed_tag_ |= in_literal && starts_with_tag(text);
  follow_ending(text[0]);
  return 1;
}

void DoctypeSkipper::read_plain(char byte) {
  if (is_space(byte)) return;
  if (std::exchange(passed_tag_, false) && byte != '>' && byte != ']') {
    throw Fault(
        "the end of the DOCTYPE cannot be told, as an entity's value before this has lost its quote; add "
        "that, or remove the DOCTYPE");
  }
  if (byte == '"' || byte == '\'') closing_ = byte == '"' ? "\"" : "'";
  has_ended_ = byte == '>' && (after_bracket_ || !in_subset_);
  in_subset_ |= byte == '[';
  after_bracket_ = byte == ']';
  ending_ = Ending::none;
}

void DoctypeSkipper::follow_ending(char byte) {
  if (byte == '>') {
    ending_ = ending_ == Ending::bracket ? Ending::closed : Ending::ready;
  } else if (!is_space(byte)) {
    ending_ = byte == ']' && ending_ == Ending::ready ? Ending::bracket : Ending::none;
  } else if (ending_ == Ending::none && (byte == '\n' || byte == '\r')) {
    ending_ = Ending::ready;
  }
}

}  // namespace xcsl::stream::input
