#pragma once

#include <atomic>
#include <string>

#include "stream/input/bytes/byte_source.hpp"

namespace xcsl::stream::input {

/// Waits until `source` is ready. Throws Stopped once `stop` is set, which may be null.
void await(const ByteSource& source, const std::atomic<bool>* stop);

/// Shows how a source begins, and still gives all of its bytes.
class PeekedSource final : public ByteSource {
 public:
  explicit PeekedSource(ByteSource& source) : source_(source) {}

  /// The first 512 bytes of the text, unpacked if they are compressed. There are fewer if a pipe pauses in
  /// what begins like XML, and none if they cannot be unpacked within `memory`. Call it once, before `read`.
  std::string peek(std::size_t memory, const std::atomic<bool>* stop);
  bool is_compressed() const { return is_compressed_; }
  /// Whether the source itself stands where this one does.
  bool has_caught_up() const { return given_ == held_.size(); }

  bool ready(std::chrono::milliseconds patience) const override {
    return !has_caught_up() || has_ended_ || source_.ready(patience);
  }
  std::string_view read() override;

 private:
  /// Returns false if more cannot be had, or cannot change what `head` shows.
  bool hold_more(std::string_view head, const std::atomic<bool>* stop);
  std::string unpack_head(std::size_t memory, const std::atomic<bool>* stop);

  ByteSource& source_;
  std::string held_;
  std::size_t given_ = 0;
  bool has_ended_ = false;
  bool is_compressed_ = false;
};

}  // namespace xcsl::stream::input
