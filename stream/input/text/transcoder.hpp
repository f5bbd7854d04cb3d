#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "buffer/bytes.hpp"
#include "stream/input/text/converter.hpp"
#include "stream/input/text/encoding.hpp"
#include "stream/input/text/piece.hpp"

namespace xcsl::stream::input {

/// Turns XML in any encoding into pieces of UTF-8 without a byte-order mark.
class Transcoder {
 public:
  /// `forced` stands in for the declared encoding, unless it is empty. If it `keeps_going`, bytes that it
  /// cannot convert are stray, and no fault.
  Transcoder(std::string forced, buffer::Budget& budget, PieceOutput output, bool keeps_going = false);

  void feed(std::string_view bytes);
  void finish();

  bool converts() const { return converter_ != nullptr; }
  /// Whether all further bytes would be given out as they are, and not looked at.
  bool only_passes_on() const {
    return state_ == State::decoding && !converts() && suspicion_ == Suspicion::none;
  }
  /// Fixed before the first text is given out.
  const Encoding& encoding() const { return encoding_; }

 private:
  enum class State { detecting, decoding, failed };
  /// Latin-1 and ASCII are often declared by habit, so their first other bytes are looked at.
  enum class Suspicion { none, ascii, western };

  void detect(bool is_whole);
  void decode(std::string_view bytes);
  void convert(std::string_view& bytes);
  std::size_t stray_size(std::string_view bytes);
  void test_suspicion(std::string_view bytes);
  void fail(const std::string& cause);

  std::string forced_;
  PieceOutput output_;
  bool keeps_going_;
  State state_ = State::detecting;
  Encoding encoding_;
  std::unique_ptr<Converter> converter_;
  std::string held_;  // the head while detecting, and then a character that is cut in two
  buffer::Bytes text_;
  Suspicion suspicion_ = Suspicion::none;
  std::string sample_;
};

}  // namespace xcsl::stream::input
