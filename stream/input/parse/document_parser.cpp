// Lets Expat and the scanner take turns on one window of text. Expat reads the prolog and the root's start
// tag. From there the scanner reads until it meets something that it does not know, be it odd or wrong. Expat
// goes on from that byte, and hands back at the next end of a token. So every error is Expat's, and an odd
// token costs no more than its own time.
//
// The window holds the token being read, but text and CDATA pass through it in pieces. Tested by
// tests/input/.

#include "stream/input/parse/document_parser.hpp"

#include <expat.h>
#include <fmt/core.h>

#include "stream/common/node_path.hpp"
#include "stream/input/bytes/fault.hpp"
#include "stream/input/parse/parse_error.hpp"

namespace xcsl::stream::input {
namespace {

/// An unfinished token is read from its start at each attempt, so beyond this size attempts are spaced out.
constexpr std::size_t long_token = std::size_t{16} << 10;
constexpr std::size_t short_token = 512;

}  // namespace

DocumentParser::DocumentParser(Source& source, const Encoding& encoding, NameTable& names,
                               NodeCounter& counter, buffer::Budget& budget, DocumentSink& sink)
    : source_(source),
      encoding_(encoding),
      budget_(budget),
      window_(budget),
      builder_(names, counter, budget, sink),
      scanner_(window_, builder_, budget) {
  counter.start_input();
  if (!source.options.report_illegal_characters) return;
  finder_.emplace(IllegalCharacterFinder::Output{
      [this](std::string_view text) { append(text); },
      [this](char32_t character, std::size_t size) { replace_illegal(character, size); }});
}

template <class Work>
void DocumentParser::placing_failure(Work work) {
  try {
    work();
  } catch (const Fault& fault) {
    throw Malformed(place(cursor()), fault.what() + excerpt_at(cursor()));
  } catch (const buffer::OutOfBudget& error) {
    if (error.budget() != &budget_) throw;
    throw RunError(place(cursor()), explain_exhaustion() + excerpt_at(cursor()));
  }
}

void DocumentParser::feed(std::string_view text) {
  placing_failure([&] { finder_ ? finder_->feed(text) : append(text); });
}

void DocumentParser::flush() {
  placing_failure([&] {
    if (finder_) finder_->flush();
    is_ending_ = true;
    advance();
  });
}

void DocumentParser::fail_at_end(std::string_view cause) {
  flush();
  throw Malformed(place_of_end(), std::string(cause) + excerpt_at(window_.end()));
}

void DocumentParser::finish() {
  flush();
  placing_failure([&] {
    while (turn_ == Turn::expat) {
      const int error = expat_->parse(window_.end(), true);
      if (error == XML_ERROR_NONE) return;
      judge(error);
      advance();
    }
    if (expat_) return;
    throw RunError(display_name(source_.path),
                   fmt::format("the input is empty{}; check the command or the export that wrote it",
                               window_.end() > 0 ? " but for white space" : ""));
  });
}

void DocumentParser::skip_to(Offset offset, Position position, std::string_view history,
                             Offset first_non_ascii) {
  while (!history.empty() && (byte_at(history.data()) & 0xC0) == 0x80) history.remove_prefix(1);
  window_.note_non_ascii(first_non_ascii);
  window_.restart(offset - history.size());
  window_.append(history);
  window_.place(offset, position);
  offset_ = tried_ = offset;
}

void DocumentParser::append(std::string_view text) {
  if (text.empty()) return;
  window_.release_before(cursor());
  window_.append(text);
  const Offset unfinished = tried_ - cursor();
  if (unfinished < long_token || window_.end() - tried_ >= unfinished / 4) advance();
}

void DocumentParser::replace_illegal(char32_t character, std::size_t reference_size) {
  // Any token that may have ended comes first, however long it is.
  if (window_.from(tried_).find('>') != std::string_view::npos) advance();
  // So does an error in the token that the scanner is waiting on.
  if (turn_ == Turn::scanner && offset_ != window_.end()) {
    hand_to_expat();
    advance();
  }
  report_illegal(character);
  if (reference_size == 0) {
    // After the root, as with a final Ctrl-Z or a padding of zeros, no node could hold it.
    const bool after_root = expat_ && expat_->traits().has_root && builder_.depth() == 0 &&
                            window_.from(cursor()).find_first_not_of(white_space) == std::string_view::npos;
    return append(after_root ? " " : "\xEF\xBF\xBD");
  }
  // The replacement takes up the columns of the original.
  const std::string reference = fmt::format("&#x{:0>{}};", "FFFD", reference_size - 4);
  const std::size_t surplus = reference.size() - reference_size;
  for (const char byte : reference.substr(0, surplus)) window_.append_uncounted(byte);
  append(reference.substr(surplus));
}

void DocumentParser::report_illegal(char32_t character) {
  const auto [element, attribute] = unfinished_tag_.read(cursor(), window_.from(cursor()));
  buffer::Bytes path(budget_);
  builder_.append_path(path, element);
  if (!attribute.empty()) append_path_step(path, plan::NodeKind::attribute, attribute, 0);
  builder_.sink().illegal_character(character, window_.position(window_.end()),
                                    path.empty() ? "/" : path.view());
}

void DocumentParser::advance() {
  tried_ = window_.end();
  for (bool more = true; more;) {
    switch (turn_) {
      case Turn::between_documents: more = start_document(); break;
      case Turn::expat: more = let_expat_read(); break;
      case Turn::scanner: more = let_scanner_read(); break;
    }
  }
}

bool DocumentParser::start_document() {
  std::string_view text = window_.from(offset_);
  while (!text.empty() && (is_space(text[0]) || text.starts_with(byte_order_mark))) {
    skipped_space_ |= is_space(text[0]);
    offset_ += is_space(text[0]) ? 1 : byte_order_mark.size();
    text = window_.from(offset_);
  }
  const bool may_be_cut = std::string_view("<?xml").starts_with(text) || byte_order_mark.starts_with(text);
  if (text.empty() || (may_be_cut && !is_ending_)) return false;
  if (!expat_ && skipped_space_ && starts_with_declaration(text)) {
    source_.warn("white space before the XML declaration is ignored");
  }
  if (expat_ && !starts_with_declaration(text) && !encoding_.is_certain && encoding_.name != "UTF-8") {
    source_.warn(
        fmt::format("a document without a declaration is read as {}, like the first", encoding_.name));
  }
  expat_.emplace(source_, encoding_, window_, builder_, budget_, offset_);
  turn_ = Turn::expat;
  return true;
}

/// The scanner relies on sound characters. A flaw ends the run, so little is left for Expat to read.
bool DocumentParser::may_scan() const {
  return source_.options.use_scanner && !window_.traits().has_flaw && !expat_->checks_standalone();
}

bool DocumentParser::let_scanner_read() {
  if (may_scan() && scanner_.scan(offset_, expat_->dtd()) == Scanner::Stop::needs_more && !is_ending_)
    return false;
  hand_to_expat();
  return true;
}

void DocumentParser::hand_to_expat() {
  turn_ = Turn::expat;
  expat_->resume(offset_, scanner_.leave_cdata());
}

bool DocumentParser::let_expat_read() {
  // A character is given whole, so that an error at it can name it.
  const Offset end = window_.end() - (is_ending_ ? 0 : cut_character_size(window_.from(expat_->fed())));
  if (expat_->fed() == end) return false;
  if (const int error = expat_->parse(std::min(end, next_cut()), false); error != XML_ERROR_NONE) {
    judge(error);
  } else if (may_scan() && builder_.depth() > 0 && expat_->is_between_tokens()) {
    offset_ = expat_->cursor();
    turn_ = Turn::scanner;
  }
  return true;
}

/// Where the token that Expat is to read may end.
Offset DocumentParser::next_cut() const {
  if (!may_scan()) return window_.end();
  const Offset unfinished = expat_->fed() - expat_->cursor();
  const Offset from = std::min(window_.end(), expat_->fed() + (unfinished < short_token ? 0 : unfinished));
  const std::size_t found =
      window_.from(from).find(window_.from(expat_->cursor()).starts_with('&') ? ';' : '>');
  return found == std::string_view::npos ? window_.end() : from + found + 1;
}

/// Throws, unless what Expat has refused is the start of another document and that is wanted.
void DocumentParser::judge(int error) {
  const std::string_view text = window_.from(expat_->cursor());
  const bool follows_root = expat_->traits().has_root && builder_.depth() == 0;
  const bool starts_document = text.starts_with(byte_order_mark) ||
                               (error == XML_ERROR_JUNK_AFTER_DOC_ELEMENT && text.starts_with('<'));
  if (follows_root && starts_document && source_.options.several_documents) {
    offset_ = expat_->cursor();
    turn_ = Turn::between_documents;
    return;
  }
  const auto [offset, cause, advice] = explain_error(error, *expat_, window_, builder_, encoding_);
  throw Malformed(place(offset), cause + excerpt_at(offset) + (advice.empty() ? "" : "\n  " + advice));
}

std::string DocumentParser::place(Offset offset) const {
  if (window_.end() == 0) return display_name(source_.path);
  const Position position = window_.position(offset);
  return fmt::format("{}:{}:{}", display_name(source_.path), position.line, position.column);
}

std::string DocumentParser::excerpt_at(Offset offset) const {
  return excerpt(window_.before(offset), window_.from(offset));
}

std::string DocumentParser::explain_exhaustion() const {
  const std::string_view token = window_.from(cursor());
  if (token.size() > 8 * block_size) {
    return fmt::format(
        "the {} that starts here is too large for the memory cap, at about {} KiB or more; raise --memory",
        kind_of_token(token), token.size() >> 10);
  }
  const bool in_dtd = expat_ && expat_->in_doctype();
  return fmt::format("{} too large for the memory cap; raise --memory",
                     in_dtd ? "the DTD is" : "the names, open elements and expanded entities up to here are");
}

}  // namespace xcsl::stream::input
