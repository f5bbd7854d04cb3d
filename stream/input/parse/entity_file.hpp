#pragma once

#include <optional>
#include <string>

#include "stream/input/parse/expat_parser.hpp"
#include "stream/input/parse/flaw_mender.hpp"
#include "stream/input/text/transcoder.hpp"

namespace xcsl::stream::input {

/// Reads the file of an external general entity, a block at a time, with a child of the document's Expat.
/// Its nodes and flaws have the position of the reference, and its errors their own.
class ExpatParser::EntityFile final : FlawMender::Parser {
 public:
  /// `context` is Expat's. The bytes of a file that `is_new` count as input, and others as expansion.
  EntityFile(ExpatParser& document, std::string path, const char* context, bool is_new);
  EntityFile(const EntityFile&) = delete;
  EntityFile& operator=(const EntityFile&) = delete;
  ~EntityFile() override;

  void read();

 private:
  void take(Piece piece);
  void parse(bool is_last);
  Offset expat_offset() const;
  std::string place(Offset offset) const;
  [[noreturn]] void fail(Offset offset, const std::string& cause, const std::string& advice = {}) const;

  void append(std::string_view text) override;
  void catch_up() override;
  Offset cursor() const override { return cursor_; }
  FlawMender::Region region() const override;
  ExpatParser& expat() override { return document_; }
  void report(const Flaw& flaw) override;

  ExpatParser& document_;
  std::string path_;
  std::string name_;  // for messages
  bool is_new_;
  XML_ParserStruct* outer_;
  Handle parser_;
  Window window_;
  EscapedText given_;
  Transcoder transcoder_;
  std::optional<FlawMender> mender_;
  Offset fed_ = 0;
  Offset cursor_ = 0;
};

}  // namespace xcsl::stream::input
