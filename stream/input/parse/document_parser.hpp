#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "stream/input/parse/doctype_skipper.hpp"
#include "stream/input/parse/expat_parser.hpp"
#include "stream/input/parse/flaw_mender.hpp"
#include "stream/input/parse/source.hpp"
#include "stream/input/scan/event_builder.hpp"
#include "stream/input/scan/scanner.hpp"
#include "stream/input/scan/window.hpp"

namespace xcsl::stream::input {

/// Turns UTF-8, cut anywhere, into events. What it cannot read is a RunError, or Malformed if the text is
/// wrong.
class DocumentParser final : FlawMender::Parser {
 public:
  DocumentParser(Source& source, const Encoding& encoding, NameTable& names, NodeCounter& counter,
                 buffer::Budget& budget, DocumentSink& sink);

  void feed(std::string_view text);
  /// Bytes that the encoding lacks, with InputOptions::keep_going.
  void feed_stray(std::string_view bytes);
  void finish();

  /// Delivers all that is complete, for when no more will come although the input has not ended.
  void flush();
  [[noreturn]] void fail_at_end(std::string_view cause);
  std::string place_of_end() const { return place(window_.end()); }

  // For a TextSplitter.
  const EventBuilder& builder() const { return builder_; }
  const Dtd& dtd() { return expat_.value().dtd(); }
  Position position_of_end() const { return window_.position(window_.end()); }
  /// Whether all text has been read, by the scanner, and ends in an element's content.
  bool is_between_nodes() const {
    return turn_ == Turn::scanner && offset_ == window_.end() && !scanner_.in_cdata() && may_scan();
  }
  /// From there: whole nodes up to `offset` have been read elsewhere, and ended with `history`.
  void skip_to(Offset offset, Position position, std::string_view history, Offset first_non_ascii);

 private:
  enum class Turn { between_documents, expat, skipper, scanner };
  /// What Expat has come to in the document's prolog.
  enum class Prolog { misc, doctype, other };

  // For the mender.
  void append(std::string_view text) override;
  void catch_up() override;
  Offset cursor() const override { return turn_ == Turn::expat ? expat_->cursor() : offset_; }
  FlawMender::Region region() const override;
  ExpatParser& expat() override { return expat_.value(); }
  void report(const Flaw& flaw) override;

  void advance();
  bool start_document();
  bool let_scanner_read();
  void hand_to_expat();
  bool let_expat_read();
  Offset look_for_doctype();
  bool skip_doctype();
  bool may_scan() const;
  Offset next_cut() const;
  void judge(int error);

  std::string_view advice_on_doctype() const;
  std::string place(Offset offset) const;
  std::string excerpt_at(Offset offset) const;
  std::string explain_exhaustion() const;
  template <class Work>
  void placing_failure(Work work);

  Source& source_;
  const Encoding& encoding_;
  buffer::Budget& budget_;
  Window window_;
  EventBuilder builder_;
  Scanner scanner_;
  std::optional<ExpatParser> expat_;
  std::optional<FlawMender> mender_;
  DoctypeSkipper skipper_;

  Turn turn_ = Turn::between_documents;
  Prolog prolog_ = Prolog::misc;
  Offset offset_ = 0;  // how far the text is read, unless it is Expat's turn
  Offset tried_ = 0;   // the window's end at the last attempt to parse
  bool is_ending_ = false;
  bool skipped_space_ = false;
};

}  // namespace xcsl::stream::input
