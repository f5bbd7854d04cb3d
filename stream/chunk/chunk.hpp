#pragma once

#include <atomic>

#include "buffer/profiler.hpp"
#include "stream/chunk/backlog.hpp"
#include "stream/chunk/event_filter.hpp"
#include "stream/common/pass_options.hpp"
#include "stream/schema/grammar_sink.hpp"
#include "stream/store/locator.hpp"

namespace xcsl::stream {

/// Some records of the input, and what a lane has made of them.
struct Chunk {
  enum class Fate : std::uint8_t { waiting, read, wrong_guess, too_large };

  /// Where its text ends. The lane of the next chunk waits for this, which is known soon after a lane begins.
  struct End {
    void publish(Position known) {
      position = known;
      is_known.store(true, std::memory_order_release);
      is_known.notify_all();
    }
    Position await() const {
      const buffer::Booking idle(buffer::waiting);
      is_known.wait(false, std::memory_order_acquire);
      return position;
    }

    Position position;
    std::atomic<bool> is_known = false;
  };

  explicit Chunk(buffer::Budget& budget) : events(budget), findings(budget), charge(budget) {}

  input::Offset offset = 0;
  Backlog::Stretch text;
  std::shared_ptr<const End> start;
  std::shared_ptr<End> end;

  std::atomic<Fate> fate = Fate::waiting;
  std::optional<plan::JobId> ordered_feeder;  // see WrongGuess

  ChunkBase base;
  std::uint64_t last_order = 0;
  std::uint64_t last_projected = 0;
  input::Offset first_non_ascii = 0;
  std::vector<SiblingCount> children;  // of the spine
  KeptEvents events;
  buffer::Bytes findings;  // each a Turn and a sized finding
  std::vector<StoreDelta> stores;
  std::vector<QueueDelta> queues;
  std::vector<const Name*> names;  // in the paths of those
  std::vector<std::pair<std::size_t, RuleTally>> tallies;
  GrammarSink::Delta checks;
  buffer::Charge charge;  // for the stores and the queues
};

}  // namespace xcsl::stream
