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

#include "stream/input/bytes/fault.hpp"
#include "stream/input/parse/parse_error.hpp"

namespace xcsl::stream::input {
namespace {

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
  FlawMender::Parser& self = *this;
  if (source.options.mends_flaws()) mender_.emplace(self, source, encoding, window_, builder_, budget);
}

template <class Work>
void DocumentParser::placing_failure(Work work) {
  try {
    work();
  } catch (const Fault& fault) {
    throw Malformed(place(cursor()),
                    std::string(fault.what()).append(advice_on_doctype()) + excerpt_at(cursor()));
  } catch (const buffer::OutOfBudget& error) {
    if (error.budget() != &budget_) throw;
    throw RunError(place(cursor()), explain_exhaustion().append(advice_on_doctype()) + excerpt_at(cursor()));
  }
}

void DocumentParser::feed(std::string_view text) {
  placing_failure([&] { mender_ ? mender_->feed(text) : append(text); });
}

void DocumentParser::feed_stray(std::string_view bytes) {
  placing_failure([&] {
    if (!mender_.value().feed_stray(bytes))
      fail_at_end(describe_stray(bytes, encoding_).append(remedy_in_markup));
  });
}

void DocumentParser::flush() {
  placing_failure([&] {
    if (mender_) mender_->flush();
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
    if (turn_ == Turn::skipper)
      throw Fault(
          "the input ends inside the DOCTYPE; it is truncated, or a quote or a comment is left open there");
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
  if (is_worth_parsing(tried_ - cursor(), window_.end() - tried_)) advance();
}

void DocumentParser::catch_up() {
  if (tried_ != window_.end()) advance();
}

FlawMender::Region DocumentParser::region() const {
  using enum FlawMender::Region;
  if (turn_ == Turn::skipper) return ignored;
  if (builder_.depth() == 0) return outside_root;
  return (turn_ == Turn::scanner ? scanner_.in_cdata() : expat_->in_cdata()) ? cdata : content;
}

void DocumentParser::report(const Flaw& flaw) {
  // An error in the token that the scanner is waiting on comes first.
  if (turn_ == Turn::scanner && offset_ != window_.end()) {
    hand_to_expat();
    advance();
  }
  builder_.sink().flaw(flaw);
}

void DocumentParser::advance() {
  tried_ = window_.end();
  for (bool more = true; more;) {
    switch (turn_) {
      case Turn::between_documents: more = start_document(); break;
      case Turn::expat: more = let_expat_read(); break;
      case Turn::skipper: more = skip_doctype(); break;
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
  prolog_ = Prolog::misc;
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
  Offset end = window_.end() - (is_ending_ ? 0 : cut_character_size(window_.from(expat_->fed())));
  if (prolog_ == Prolog::misc) end = std::min(end, look_for_doctype());
  if (turn_ == Turn::skipper) return true;
  if (expat_->fed() >= end) return false;
  if (const int error = expat_->parse(std::min(end, next_cut()), false); error != XML_ERROR_NONE) {
    judge(error);
  } else if (may_scan() && builder_.depth() > 0 && expat_->is_between_tokens()) {
    offset_ = expat_->cursor();
    turn_ = Turn::scanner;
  }
  return true;
}

/// Before a DOCTYPE, Expat is given one comment or instruction at a time. Returns how far it may read.
Offset DocumentParser::look_for_doctype() {
  const std::string_view unparsed = window_.from(expat_->cursor());
  const Offset start = expat_->cursor() + std::min(unparsed.find_first_not_of(white_space), unparsed.size());
  const std::string_view token = window_.from(start);
  if (token.size() < 4 && std::string_view("<!--").starts_with(token) && !is_ending_) return start;
  if (token.starts_with("<!--") || token.starts_with("<?")) {
    const std::string_view closing = token[1] == '?' ? "?>" : "-->";
    const Offset searched = std::max(expat_->fed(), start + closing.size()) - closing.size() + 1;
    const std::size_t found = window_.from(searched).find(closing);
    return found == std::string_view::npos ? window_.end() : searched + found + closing.size();
  }
  if (!token.starts_with("<!") || token.starts_with("<!-") || token.starts_with("<![")) {
    prolog_ = Prolog::other;
  } else if (!source_.options.ignore_doctype) {
    prolog_ = Prolog::doctype;
  } else {
    turn_ = Turn::skipper;
    skipper_ = {};
    offset_ = start + 2;
  }
  return window_.end();
}

bool DocumentParser::skip_doctype() {
  skipper_.skip(window_, offset_, is_ending_);
  if (!skipper_.has_ended()) return false;
  turn_ = Turn::expat;
  expat_->pass_over_doctype(offset_);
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
  auto [offset, cause, advice] =
      explain_error(error, expat_->cursor(), *expat_, window_, builder_, encoding_);
  cause += advice_on_doctype();
  throw Malformed(place(offset), cause + excerpt_at(offset) + (advice.empty() ? "" : "\n  " + advice));
}

/// For a failure at the cursor. A declaration after the DOCTYPE, such as a second one, is skipped too.
std::string_view DocumentParser::advice_on_doctype() const {
  if (prolog_ != Prolog::doctype || !expat_ || expat_->traits().has_root) return {};
  const std::string_view token = window_.from(cursor());
  const bool is_declaration = token.starts_with("<!") && !token.starts_with("<!-");
  return !expat_->traits().has_whole_doctype || is_declaration ? advice_to_ignore_doctype : "";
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
