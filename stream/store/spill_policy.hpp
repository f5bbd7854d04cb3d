#pragma once

#include "stream/store/deferred_probes.hpp"
#include "stream/store/taps.hpp"

namespace xcsl::stream {

/// Keeps a part of the budget free by spilling whatever is largest. Allocations never spill by themselves;
/// the engine calls `check` where nothing points into an index or a spool, and what is free covers the time
/// between.
class SpillPolicy {
 public:
  SpillPolicy(buffer::Budget& budget, Taps& taps, Parking& parking, DeferredProbes& deferred_probes,
              bool spill_always);

  void check() {
    if (budget_.used() > threshold_) [[unlikely]] {
      spill();
    }
  }
  /// Frees what can be spared for a join, and says how much that is.
  std::size_t make_room();

  /// Makes do with a smaller budget from now on.
  void give_up(std::size_t bytes);
  /// One more spool that may be spilled, or null.
  void watch(buffer::Spool* spool) { watched_ = spool; }

 private:
  void spill();
  void spill_down_to(std::size_t target);

  buffer::Budget& budget_;
  Taps& taps_;
  Parking& parking_;
  DeferredProbes& deferred_probes_;
  buffer::Spool* watched_ = nullptr;
  bool spill_always_;
  std::size_t threshold_;
  std::size_t checks_ = 0;
};

}  // namespace xcsl::stream
