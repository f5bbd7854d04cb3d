#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

#include "stream/input/bytes/byte_source.hpp"
#include "stream/input/bytes/parallel_unpacker.hpp"

namespace xcsl::stream::input {

/// The text of a compressed source, for a reader that must ask for its bytes, as libarchive does. A
/// Decompressor hands its text on unasked, so it runs on a thread of its own, a few blocks ahead. `read`
/// throws what that has thrown, after the last block.
class UnpackedSource final : public ByteSource {
 public:
  /// The window and the blocks are charged to `budget`.
  UnpackedSource(ByteSource& packed, buffer::Budget& budget, Parallelism parallelism);
  ~UnpackedSource() override;

  bool ready(std::chrono::milliseconds patience) const override;
  std::string_view read() override;

 private:
  void unpack(ByteSource& packed, const Parallelism& parallelism);
  void push(std::string_view text);
  bool has_news() const { return !blocks_.empty() || has_ended_; }

  buffer::Budget& budget_;
  buffer::Charge charge_{budget_};
  std::string current_;

  mutable std::mutex mutex_;
  mutable std::condition_variable changed_;
  std::deque<std::string> blocks_;
  bool has_ended_ = false;
  std::exception_ptr failure_;
  std::atomic<bool> halt_{false};
  std::jthread thread_;
};

}  // namespace xcsl::stream::input
