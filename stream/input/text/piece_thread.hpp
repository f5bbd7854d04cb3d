#pragma once

#include <atomic>
#include <condition_variable>
#include <exception>
#include <functional>
#include <mutex>
#include <vector>

#include "buffer/bytes.hpp"
#include "stream/input/text/piece.hpp"

namespace xcsl::stream::input {

/// Runs a producer of pieces on a thread of its own, a bounded number of pieces ahead of their consumer.
class PieceThread {
 public:
  explicit PieceThread(buffer::Budget& budget);

  /// Calls `consume` on this thread for each piece that `produce` puts. What either throws is thrown from
  /// here, the producer's exception after all its pieces. The other thread has ended by then.
  void run(const std::function<void()>& produce, const PieceOutput& consume);

  // For the producer. Both throw Stopped once the consumer has given up.
  void put(Piece piece);
  void check_wanted() const;

 private:
  struct Slot {
    Piece::Kind kind;
    buffer::Bytes content;
  };

  void consume_all(const PieceOutput& consume);

  std::vector<Slot> slots_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::size_t put_ = 0;
  std::size_t taken_ = 0;
  bool ended_ = false;
  std::atomic<bool> abandoned_ = false;
};

}  // namespace xcsl::stream::input
