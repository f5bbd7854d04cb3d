#pragma once

#include <set>

#include "stream/evaluate/evaluation.hpp"

namespace xcsl::stream {

/// Which jobs the lanes run, and which must run in order, on the events that the lanes hand back.
///
/// `@id > preceding-sibling::row[1]/@id` watches a tap that each row feeds, so both it and the feeder run in
/// order. `@currency = /shop/header/@currency` watches one that no row feeds, and runs in the lanes.
class JobSplit {
 public:
  /// For the open nodes of `state`, which are the spine. The nodes after the order `sample` show what the
  /// chunks will be like. The feeders in `ordered` have turned out not to fit them.
  JobSplit(const plan::Program& program, const Evaluation& state, std::uint64_t sample,
           const std::set<plan::JobId>& ordered);

  /// Whether the tap is fed in order.
  bool is_ordered(plan::TapId tap) const { return is_ordered_[feeder_of(tap)]; }
  bool has_ordered_jobs() const { return std::ranges::count(is_ordered_, true) > 0; }

  /// By job; see JobRunner::set_idle_depths.
  const std::vector<Depth>& idle_in_lanes() const { return idle_in_lanes_; }
  const std::vector<Depth>& idle_in_order() const { return idle_in_order_; }
  static constexpr Depth always_idle = ~Depth{0};

 private:
  plan::JobId feeder_of(plan::TapId tap) const {
    return program_.taps[program_.taps[tap].snapshot_of.value_or(tap)].feeder;
  }
  /// Whether a scope of it may lie inside a chunk.
  bool may_be_local(plan::TapId tap) const;
  void order_readers();
  void feed_in_order_for(plan::JobId reader);

  const plan::Program& program_;
  Depth spine_;
  std::vector<bool> is_ordered_;
  std::vector<Depth> idle_in_lanes_;
  std::vector<Depth> idle_in_order_;
};

}  // namespace xcsl::stream
