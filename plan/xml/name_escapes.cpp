#include "plan/xml/name_escapes.hpp"

#include <fmt/core.h>

#include <charconv>

#include "plan/xml/characters.hpp"

namespace xcsl::plan {
namespace {

using Visit = std::function<void(const NameEscape&)>;

// An escape is a mark and six hexadecimal digits. The marks are escaped too, so a name is never mistaken.
constexpr std::string_view start_mark = "\u0390";  // may start a name in Expat
constexpr std::string_view later_mark = "\u0387";  // may only continue one
constexpr std::size_t escape_size = start_mark.size() + 6;

/// The commonest letters that both editions have: Latin-1, Cyrillic, kana, Han and Hangul.
constexpr CharacterRange known_to_expat[] = {{0, 0xFF},        {0x410, 0x44F},   {0x3041, 0x3094},
                                             {0x30A1, 0x30FA}, {0x4E00, 0x9FA5}, {0xAC00, 0xD7A3}};

bool needs_escape(char32_t character) {
  return !is_among(known_to_expat, character) && is_name_character(character);
}

/// Follows just enough of XML to tell names from the rest.
class NameFinder {
 public:
  NameFinder(std::string_view markup, const Visit& visit) : text_(markup), visit_(visit) {}

  void cdata() { skip_past("]]>"); }

  /// Here all is names but for literals, which may be the text of an entity and hold tags.
  void prolog() {
    while (at_ < text_.size()) {
      if (rest().starts_with("<!--") || rest().starts_with("<?")) {
        markup();
      } else if (rest().starts_with('<') && !rest().starts_with("<!")) {
        return;
      } else if (at_quote()) {
        literal();
      } else {
        character();
      }
    }
  }

  void content() {
    while ((at_ = text_.find_first_of("<&", at_)) < text_.size()) text_[at_] == '<' ? markup() : reference();
  }

 private:
  std::string_view rest() const { return text_.substr(at_); }
  bool at_quote() const { return text_[at_] == '"' || text_[at_] == '\''; }
  void skip_past(std::string_view end) { at_ = std::min(text_.find(end, at_), text_.size()) + end.size(); }

  void character() {
    const auto [character, size] = decode_utf8(rest());
    if (size > 1 && needs_escape(character)) {
      const std::string_view mark = is_name_start(character) ? start_mark : later_mark;
      visit_({at_, size, fmt::format("{}{:06X}", mark, static_cast<unsigned>(character))});
    }
    at_ += std::max<std::size_t>(size, 1);
  }

  void name() {
    while (at_ < text_.size() && is_name_byte(text_[at_])) character();
  }

  void reference() {
    ++at_;
    name();
  }

  void markup() {
    if (rest().starts_with("<![CDATA[")) return cdata();
    if (rest().starts_with("<!--")) {
      at_ += 4;
      return skip_past("-->");
    }
    if (rest().starts_with("<?")) {
      at_ += 2;
      name();
      return skip_past("?>");
    }
    while (at_ < text_.size() && text_[at_] != '>') at_quote() ? value() : character();
  }

  void value() {
    const std::array stops{text_[at_++], '&'};
    while ((at_ = text_.find_first_of(stops.data(), at_, stops.size())) < text_.size() && text_[at_] == '&')
      reference();
    at_ = std::min(at_, text_.size()) + 1;
  }

  void literal() {
    const std::string_view whole = text_;
    text_ = whole.substr(0, whole.find(whole[at_], at_ + 1));
    content();
    at_ = text_.size() + 1;
    text_ = whole;
  }

  std::string_view text_;
  const Visit& visit_;
  std::size_t at_ = 0;  // may pass the end
};

}  // namespace

bool may_need_escapes(std::string_view text) {
  constexpr std::uint64_t high_bits = 0x8080808080808080;
  for (std::size_t at = 0; at < text.size();) {
    if (at + sizeof high_bits <= text.size() && (load<std::uint64_t>(&text[at]) & high_bits) == 0) {
      at += sizeof high_bits;
      continue;
    }
    const auto [character, size] = decode_utf8(text.substr(at));
    if (size > 1 && needs_escape(character)) return true;
    at += std::max<std::size_t>(size, 1);
  }
  return false;
}

void find_name_escapes(std::string_view markup, MarkupState state, const Visit& visit) {
  NameFinder finder(markup, visit);
  if (state == MarkupState::prolog) finder.prolog();
  if (state == MarkupState::cdata) finder.cdata();
  finder.content();
}

std::string_view escape_name(std::string_view name, std::string& storage) {
  if (!may_need_escapes(name)) return name;
  storage.clear();
  std::size_t copied = 0;
  find_name_escapes(name, MarkupState::prolog, [&](const NameEscape& escape) {
    storage.append(name.substr(copied, escape.offset - copied)).append(escape.replacement);
    copied = escape.offset + escape.size;
  });
  return storage.append(name.substr(copied));
}

std::string_view unescape_name(std::string_view name, std::string& storage) {
  static_assert(start_mark[0] == later_mark[0] && start_mark.size() == later_mark.size());
  if (name.find(start_mark[0]) == std::string_view::npos) return name;
  storage.clear();
  while (!name.empty()) {
    unsigned character = 0;
    const bool is_escape =
        (name.starts_with(start_mark) || name.starts_with(later_mark)) && name.size() >= escape_size &&
        std::from_chars(&name[start_mark.size()], name.data() + escape_size, character, 16).ptr ==
            name.data() + escape_size;
    std::array<char, 4> bytes{name[0]};
    storage.append(bytes.data(), is_escape ? encode_utf8(bytes.data(), character) : bytes.data() + 1);
    name.remove_prefix(is_escape ? escape_size : 1);
  }
  return storage;
}

}  // namespace xcsl::plan
