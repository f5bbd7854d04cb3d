#pragma once

#include "stream/store/deferred_probes.hpp"
#include "stream/store/taps.hpp"

namespace xcsl::stream {

/// Keeps a part of the budget free by spilling whatever is largest. The engine calls `check` where nothing
/// points into an index or a spool, and what is free covers the time between.
class SpillPolicy {
 public:
  SpillPolicy(buffer::IndexSpace& space, Taps& taps, Parking& parking, DeferredProbes& deferred_probes,
              const OpenNodes& nodes, bool spill_always);

  void check() {
    if (budget_.used() > threshold_) [[unlikely]] {
      spill();
    }
  }
  /// Frees what can be spared for a join that wants so many bytes, and says how much there is.
  std::size_t make_room(std::size_t wanted);

  /// Makes do with a smaller budget from now on.
  void give_up(std::size_t bytes);
  /// One more spool that may be spilled, or null.
  void watch(buffer::Spool* spool) { watched_ = spool; }

 private:
  /// While an item is being fed, it may point into any table, and the current node's stores may be being
  /// read.
  enum class Moment : bool { between_jobs, feeding };

  void spill();
  void spill_down_to(std::size_t target, Moment moment = Moment::between_jobs);

  buffer::Budget& budget_;
  buffer::Workers& workers_;
  Taps& taps_;
  Parking& parking_;
  DeferredProbes& deferred_probes_;
  const OpenNodes& nodes_;
  buffer::Spool* watched_ = nullptr;
  bool spill_always_;
  std::size_t threshold_;
  std::size_t checks_ = 0;
};

}  // namespace xcsl::stream
