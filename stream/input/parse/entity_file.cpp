#include "stream/input/parse/entity_file.hpp"

#include <expat.h>
#include <fmt/core.h>

#include <utility>

#include "stream/input/bytes/fault.hpp"
#include "stream/input/bytes/input_file.hpp"
#include "stream/input/parse/parse_error.hpp"

namespace xcsl::stream::input {

ExpatParser::EntityFile::EntityFile(ExpatParser& document, std::string path, const char* context, bool is_new)
    : document_(document),
      path_(std::move(path)),
      name_(shown(path_as_beside(path_, document.source_.path))),
      is_new_(is_new),
      outer_(document.active_),
      parser_(XML_ExternalEntityParserCreate(outer_, context, "UTF-8")),
      window_(document.budget_),
      given_(document.budget_),
      transcoder_(
          document.source_.options.encoding, document.budget_, [this](Piece piece) { take(piece); },
          document.source_.options.keep_going) {
  if (!parser_) throw buffer::OutOfBudget(document.budget_);
  FlawMender::Parser& self = *this;
  if (document.source_.options.mends_flaws())
    mender_.emplace(self, document.source_, transcoder_.encoding(), window_, document.builder_,
                    document.budget_);
  document_.active_ = parser_.get();
  ++document_.open_entity_files_;
}

ExpatParser::EntityFile::~EntityFile() {
  --document_.open_entity_files_;
  document_.active_ = outer_;
}

void ExpatParser::EntityFile::read() {
  const std::atomic<bool>* const stop = document_.source_.options.stop;
  InputFile file(path_, document_.budget_);
  for (std::string_view block = file.read(); !block.empty(); block = file.read()) {
    if (stop != nullptr && *stop) throw Stopped();
    if (is_new_) document_.entity_bytes_ += block.size();
    document_.limit_expansion();
    transcoder_.feed(block);
  }
  transcoder_.finish();
  if (mender_) mender_->settle();
  parse(true);
}

void ExpatParser::EntityFile::take(Piece piece) {
  if (piece.kind == Piece::Kind::text) return mender_ ? mender_->feed(piece.content) : append(piece.content);
  if (piece.kind == Piece::Kind::warning)
    return document_.source_.warn(fmt::format("in {}, {}", name_, piece.content));
  if (piece.kind == Piece::Kind::stray && mender_.value().feed_stray(piece.content)) return;
  if (mender_) mender_->flush();
  catch_up();
  fail(window_.end(), piece.kind == Piece::Kind::stray
                          ? describe_stray(piece.content, transcoder_.encoding()).append(remedy_in_markup)
                          : std::string(piece.content));
}

void ExpatParser::EntityFile::append(std::string_view text) {
  if (text.empty()) return;
  window_.release_before(cursor_);
  window_.append(text);
  if (is_worth_parsing(fed_ - cursor_, window_.end() - fed_)) parse(false);
}

void ExpatParser::EntityFile::catch_up() {
  if (fed_ != window_.end()) parse(false);
}

void ExpatParser::EntityFile::parse(bool is_last) {
  using enum plan::MarkupState;
  const Offset end = window_.end() - (is_last ? 0 : cut_character_size(window_.from(fed_)));
  const std::string_view text = given_.escape(window_.from(cursor_).substr(0, end - cursor_), fed_ - cursor_,
                                              document_.in_cdata_ ? cdata : content);
  fed_ = end;
  int error = XML_ERROR_NONE;
  try {
    error = document_.give(parser_.get(), text, is_last);
  } catch (const Fault& fault) {
    fail(expat_offset(), fault.what());
  }
  cursor_ = expat_offset();
  given_.forget_before(
      static_cast<std::uint64_t>(std::max<XML_Index>(XML_GetCurrentByteIndex(parser_.get()), 0)));
  if (error == XML_ERROR_NONE) return;
  const auto [offset, cause, advice] =
      explain_error(error, cursor_, document_, window_, document_.builder_, transcoder_.encoding());
  fail(offset, cause, advice);
}

Offset ExpatParser::EntityFile::expat_offset() const {
  const XML_Index index = XML_GetCurrentByteIndex(parser_.get());
  if (index < 0) return cursor_;
  return fed_ - std::min(given_.bytes_after(static_cast<std::uint64_t>(index)), fed_ - cursor_);
}

FlawMender::Region ExpatParser::EntityFile::region() const {
  return document_.in_cdata_ ? FlawMender::Region::cdata : FlawMender::Region::content;
}

void ExpatParser::EntityFile::report(const Flaw& flaw) {
  const std::string message = fmt::format("{} (at {})", flaw.message, place(window_.end()));
  document_.builder_.sink().flaw({flaw.kind, document_.event_position(), flaw.path, message});
}

std::string ExpatParser::EntityFile::place(Offset offset) const {
  const auto [line, column] = window_.position(offset);
  return fmt::format("{}:{}:{}", name_, line, column);
}

void ExpatParser::EntityFile::fail(Offset offset, const std::string& cause, const std::string& advice) const {
  throw RunError(place(offset), cause + excerpt(window_.before(offset), window_.from(offset)) +
                                    (advice.empty() ? "" : "\n  " + advice));
}

}  // namespace xcsl::stream::input
