// Expat says "not well-formed (invalid token)" of most faults. The bytes around its error tell which one it
// is.

#include "stream/input/parse/parse_error.hpp"

#include <expat.h>
#include <fmt/core.h>

#include "plan/xml/characters.hpp"
#include "stream/input/bytes/fault.hpp"
#include "stream/input/parse/flaw_mender.hpp"

namespace xcsl::stream::input {
namespace {

/// How far back an explanation looks. The window keeps more than this, however the input is cut.
constexpr std::size_t look_back = 100;

class Explainer {
 public:
  Explainer(Offset offset, ExpatParser& expat, const Window& window, EventBuilder& builder,
            const Encoding& encoding)
      : expat_(expat),
        window_(window),
        builder_(builder),
        encoding_(encoding),
        offset_(offset),
        before_(window.before(offset_)),
        after_(window.from(offset_)) {
    before_.remove_prefix(before_.size() - std::min(before_.size(), look_back));
  }

  Explanation explain(XML_Error code) {
    Explanation explanation = explain_code(code);
    if (is_html()) {
      explanation.text =
          "this is an HTML page and not XML, perhaps an error page in place of the download: " +
          explanation.text;
    }
    return explanation;
  }

 private:
  Explanation here(std::string text, std::size_t back = 0) const { return {offset_ - back, std::move(text)}; }

  bool is_html() const {
    if (expat_.traits().is_html || expat_.traits().has_root) return expat_.traits().is_html;
    const std::size_t open = before_.rfind('<');
    const std::string_view token = after_.starts_with('<') || open == std::string_view::npos
                                       ? after_
                                       : window_.from(offset_ - (before_.size() - open));
    return starts_with_any_case(token, "<!doctype") ? !token.starts_with("<!DOCTYPE")
                                                    : starts_with_any_case(token, "<html");
  }

  Explanation explain_code(XML_Error code) {
    switch (code) {
      case XML_ERROR_NO_ELEMENTS:
      case XML_ERROR_UNCLOSED_TOKEN:
      case XML_ERROR_PARTIAL_CHAR:
      case XML_ERROR_UNCLOSED_CDATA_SECTION: return at_entity() ? in_entity(code) : early_end(code);
      case XML_ERROR_INVALID_TOKEN:
      case XML_ERROR_SYNTAX: return invalid_token();
      case XML_ERROR_TAG_MISMATCH: return at_entity() ? in_entity(code) : mismatch();
      case XML_ERROR_JUNK_AFTER_DOC_ELEMENT: return after_root();
      case XML_ERROR_UNDEFINED_ENTITY: return undeclared_entity();
      case XML_ERROR_BAD_CHAR_REF:
        if (const Spelled reference = parse_character_reference(after_); reference.size != 0) {
          return illegal(reference.character, true);
        }
        return here("an entity used here refers to a character that XML forbids; correct its declaration");
      case XML_ERROR_DUPLICATE_ATTRIBUTE:
        if (at_entity()) return in_entity(code);
        return here(fmt::format("the attribute \"{}\" occurs twice in one tag; remove one",
                                shown(leading_name(after_))));
      case XML_ERROR_MISPLACED_XML_PI:
        if (at_entity()) return in_entity(code);
        return here(
            builder_.depth() > 0
                ? fmt::format("a new document starts while {} is open, so the one before is truncated",
                              innermost())
                : "the XML declaration must come first; move it to the very start");
      case XML_ERROR_XML_DECL:
        return here(
            R"(the XML declaration is malformed; write it as <?xml version="1.0" encoding="UTF-8"?>)");
      case XML_ERROR_AMPLIFICATION_LIMIT_BREACH: return here(std::string(excessive_expansion));
      case XML_ERROR_RECURSIVE_ENTITY_REF:
        return here("an entity used here contains itself; correct its declaration");
      case XML_ERROR_ASYNC_ENTITY:
        return here(
            "an entity used here opens or closes an element without the other tag; correct its declaration");
      case XML_ERROR_ATTRIBUTE_EXTERNAL_ENTITY_REF:
        return here("an attribute refers to an external entity, which XML forbids; write its text instead");
      case XML_ERROR_ENTITY_DECLARED_IN_PE:
        return here(R"(an entity used here is declared outside the document; remove standalone="yes")");
      default: return here(fmt::format("the XML is malformed: {}", XML_ErrorString(code)));
    }
  }

  /// Expat places an error in an entity's text at the reference.
  bool at_entity() const {
    if (!after_.starts_with(expat_.in_doctype() ? '%' : '&') ||
        (builder_.depth() == 0 && !expat_.in_doctype()))
      return false;
    const std::size_t name_size = leading_name(after_.substr(1)).size();
    return name_size > 0 && after_.substr(1 + name_size).starts_with(';');
  }

  Explanation in_entity(XML_Error code) const {
    return here(fmt::format("the text of the entity {} is malformed ({}); correct its declaration",
                            shown(after_.substr(0, after_.find(';') + 1)), XML_ErrorString(code)));
  }

  std::string innermost() const {
    const OpenElement& element = builder_.innermost();
    return fmt::format("<{}> from line {}, column {}", shown(element.spelling->text), element.line,
                       element.column);
  }

  Explanation early_end(XML_Error code) const {
    if (code == XML_ERROR_PARTIAL_CHAR) {
      // A byte of another encoding looks like the start of a character when little follows it.
      const std::string_view tail = after_.substr(after_.size() - std::min<std::size_t>(after_.size(), 3));
      for (std::size_t at = 0; at + 1 < tail.size(); ++at) {
        if (byte_at(&tail[at]) >= 0xC0 && !is_continuation(tail[at + 1])) {
          return not_utf8(window_.end() - tail.size() + at);
        }
      }
    }
    std::string where = "before its root element";
    if (expat_.in_cdata()) {
      where = fmt::format("inside a CDATA section of {}", innermost());
    } else if (code == XML_ERROR_UNCLOSED_TOKEN || after_.starts_with('<')) {
      const Position start = window_.position(offset_);
      where = fmt::format("inside the {} from line {}, column {}", kind_of_token(after_), start.line,
                          start.column);
    } else if (builder_.depth() > 0) {
      where = fmt::format("while {} is still open", innermost());
    } else if (expat_.traits().has_root) {
      where = "inside a character";
    }
    return {window_.end(),
            fmt::format("the input ends {}; it is truncated, so export or copy it again", where)};
  }

  /// Another encoding would garble the characters that are good UTF-8, so it is advised only without any.
  Explanation not_utf8(Offset offset) const {
    const std::string_view rest = window_.from(offset);
    const bool is_stray =
        encoding_.mark_size > 0 || window_.first_non_ascii() < offset || has_multibyte_character(rest);
    return {offset,
            fmt::format("byte 0x{:02X} is not UTF-8{}", byte_at(rest.data()),
                        expat_.options().keep_going ? remedy_in_markup : advice_to_keep_going),
            is_stray ? "other text here is good UTF-8, so correct this value; it was cut short or pasted in "
                       "from another encoding"
                     : "if the whole file is in another encoding, name it, as in --encoding windows-1252"};
  }

  /// For `&#55357;&#56841;`, or the same two as raw bytes.
  std::string advice_on_pair(bool is_reference) const {
    const auto read = is_reference ? parse_character_reference : decode_utf8;
    const Spelled high = read(after_);
    const Spelled low = high.size < after_.size() ? read(after_.substr(high.size)) : Spelled{};
    if (!is_surrogate_pair(high.character, low.character)) return {};
    return fmt::format("this pair stands for U+{0:X}; write that character, or &#x{0:X};",
                       static_cast<unsigned>(joined_surrogates(high.character, low.character)));
  }

  Explanation illegal(char32_t character, bool is_reference) const {
    const auto number = static_cast<unsigned>(character);
    std::string what = fmt::format("the character U+{:04X} is not allowed in XML", number);
    if (character >= beyond_unicode) {
      what = "this reference is beyond the last character of Unicode";
    } else if (is_surrogate(character)) {
      what = fmt::format(
          "U+{:04X} is half of a surrogate pair, and XML needs the whole character written as one", number);
    } else if (is_reference && character != 0 && character < 0x20) {
      what += expat_.traits().is_xml_1_1 ? " 1.0, by whose rules this XML 1.1 document is read"
                                         : ", even as a reference";
    }
    return {
        offset_,
        what.append(expat_.options().mends_flaws() ? remedy_in_markup
                                                   : "; correct it, or give --keep-going or --illegal-chars "
                                                     "report to list all such characters and go on"),
        advice_on_pair(is_reference)};
  }

  /// Of an `&` and the name after it, if the error comes next; or 0. The window holds all of that token.
  std::size_t broken_reference_size() const {
    std::string_view before = window_.before(offset_);
    while (!before.empty() && (is_name_byte(before.back()) || before.back() == '#')) before.remove_suffix(1);
    return before.ends_with('&') ? window_.before(offset_).size() - before.size() + 1 : 0;
  }

  Explanation bare_ampersand(std::size_t back) const {
    const bool may_go_on = !expat_.options().keep_going && !expat_.in_doctype();
    return here(
        fmt::format(R"(this "&" starts no reference such as &amp; or &#233;; write a plain "&" as &amp;{})",
                    may_go_on ? advice_to_keep_going : ""),
        back);
  }

  Explanation invalid_token() const {
    const Spelled found = after_.empty() ? Spelled{' ', 1} : decode_utf8(after_);
    if (found.size == 0) return not_utf8(offset_);
    if (!is_xml_character(found.character)) return illegal(found.character, false);
    if (const std::size_t size = broken_reference_size(); size != 0) return bare_ampersand(size);
    if (builder_.depth() == 0 && !expat_.in_doctype() && !within_markup()) {
      if (expat_.traits().has_root) return after_root();
      if (!after_.starts_with('<')) {
        return here(
            "there is text before the first tag, so this is not XML; remove it, or check that this is the "
            "right file");
      }
    }
    if (after_.starts_with('&') && !within_markup()) {
      return here("an entity used here is out of place or its text is malformed; check its declaration");
    }
    if (before_.ends_with("]]") && after_.starts_with('>')) {
      return here(R"("]]>" may only end a CDATA section; write its ">" as &gt;)", 2);
    }
    if (before_.ends_with("--"))
      return here(R"("--" is not allowed inside a comment; put a space between them)", 2);
    if (before_.ends_with("<?XML")) return here("the XML declaration must be in lower case; write <?xml", 5);
    if (found.character > 0x7F) {
      return here(
          fmt::format("U+{:04X} is neither white space nor allowed at this point of a name; remove it",
                      static_cast<unsigned>(found.character)));
    }
    if (expat_.in_doctype()) return here("the DOCTYPE is malformed here; correct this declaration");
    if (before_.ends_with('<') && after_.starts_with('/')) {
      return here("this end tag closes nothing, as no element is open; remove it, or add its start tag", 1);
    }
    if (before_.ends_with('<')) return here(R"(this "<" starts no tag; write a plain "<" as &lt;)", 1);
    if (before_.ends_with("<!")) {
      return here(R"("<!" starts only <!-- or <![CDATA[ here; a DOCTYPE belongs before the root element)", 2);
    }
    if (after_.starts_with('<')) {
      return here(
          R"("<" is not allowed inside a tag; write it as &lt; in a value, or add the missing quote or ">" before it)");
    }
    if (before_.substr(0, before_.find_last_not_of(white_space) + 1).ends_with('=')) {
      return here("an attribute's value needs quotes; put it in \"...\"");
    }
    if (before_.ends_with('"') || before_.ends_with('\'')) {
      return here(
          "a space must follow an attribute's value; if the quote is part of the value, write it as &quot; "
          "or &apos;");
    }
    return here(fmt::format(
        R"("{}" is not allowed at this point of the markup; a tag is written <name attribute="value">)",
        shown(after_.substr(0, found.size))));
  }

  bool within_markup() const {
    const std::size_t last = before_.find_last_of("<>");
    return last == std::string_view::npos ? before_.size() == look_back && !is_space(before_.back())
                                          : before_[last] == '<';
  }

  Explanation mismatch() const {
    return here(fmt::format("</{}> does not match {}, which is still open; close that first",
                            shown(leading_name(after_)), innermost()),
                2);
  }

  Explanation after_root() const {
    if (after_.starts_with('<') || after_.starts_with(byte_order_mark)) {
      return here("a second document or root element starts here; give --collection to read them all as one");
    }
    return here("there is text after the end of the root element; remove it");
  }

  Explanation undeclared_entity() {
    const std::string_view name = expat_.dtd().survey(after_).undeclared;
    return here(name.empty() ? "an entity used here is not declared; declare it before its use"
                             : expat_.explain_undeclared(name));
  }

  ExpatParser& expat_;
  const Window& window_;
  EventBuilder& builder_;
  const Encoding& encoding_;
  Offset offset_;
  std::string_view before_;
  std::string_view after_;
};

}  // namespace

Explanation explain_error(int code, Offset offset, ExpatParser& expat, const Window& window,
                          EventBuilder& builder, const Encoding& encoding) {
  return Explainer(offset, expat, window, builder, encoding).explain(static_cast<XML_Error>(code));
}

std::string_view kind_of_token(std::string_view text) {
  if (text.starts_with("<!--")) return "comment";
  if (text.starts_with("<?")) return "processing instruction";
  if (text.starts_with("<!")) return "declaration";
  if (text.starts_with('<')) return "tag";
  if (text.starts_with('&')) return "reference";
  return text.starts_with('"') || text.starts_with('\'') ? "quoted value" : "text";
}

}  // namespace xcsl::stream::input
