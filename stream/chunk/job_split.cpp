#include "stream/chunk/job_split.hpp"

namespace xcsl::stream {

JobSplit::JobSplit(const plan::Program& program, const Evaluation& state, std::uint64_t sample,
                   const std::set<plan::JobId>& ordered)
    : program_(program),
      spine_(state.nodes.top()),
      is_ordered_(program.jobs.size()),
      idle_in_lanes_(program.jobs.size(), no_depth),
      idle_in_order_(program.jobs.size(), always_idle) {
  for (plan::JobId job = 0; job < program.jobs.size(); ++job)
    is_ordered_[job] =
        ordered.contains(job) || (program.jobs[job].tap && state.parking.outermost(job) != no_depth);
  for (const Store& store : state.taps.stores()) {
    if (store.depth == no_depth) continue;
    const plan::Tap& tap = store.tap.tap;
    const bool cannot_be_shared = store.latest > sample || (store.has_problems && tap.keyed);
    const bool holds_back = plan::is_ordered(tap.fold) && (store.pending > 0 || store.holds_items());
    if ((tap.watched && cannot_be_shared) || holds_back)
      is_ordered_[feeder_of(state.taps.id_of(store.tap))] = true;
  }
  order_readers();
  for (plan::JobId job = 0; job < program.jobs.size(); ++job) {
    if (!is_ordered_[job]) continue;
    idle_in_lanes_[job] = always_idle;
    idle_in_order_[job] = no_depth;
    feed_in_order_for(job);
  }
}

bool JobSplit::may_be_local(plan::TapId tap) const {
  const auto may_go_below = [&](const plan::Route& route) {
    return root_depth + route.hops.size() > spine_ ||
           std::ranges::any_of(route.hops,
                               [](const plan::Hop& hop) { return hop.axis != plan::Axis::child; });
  };
  return !program_.taps[tap].at_root && std::ranges::any_of(program_.taps[tap].scope, may_go_below);
}

void JobSplit::order_readers() {
  const auto is_ordered_tap = [&](plan::TapId tap) { return is_ordered(tap); };
  const auto is_missing_in_lanes = [&](plan::TapId tap) { return is_ordered(tap) && may_be_local(tap); };
  for (bool has_changed = true; std::exchange(has_changed, false);) {
    for (plan::JobId id = 0; id < program_.jobs.size(); ++id) {
      const plan::Job& job = program_.jobs[id];
      if (!is_ordered_[id] && (std::ranges::any_of(job.watches, is_ordered_tap) ||
                               std::ranges::any_of(job.reads, is_missing_in_lanes)))
        is_ordered_[id] = has_changed = true;
    }
  }
}

/// The lanes feed the scopes of the spine, and keep what they feed to their own.
void JobSplit::feed_in_order_for(plan::JobId reader) {
  for (const plan::TapId tap : program_.jobs[reader].reads) {
    const plan::JobId feeder = feeder_of(tap);
    if (!may_be_local(tap) || is_ordered_[feeder] || idle_in_order_[feeder] != always_idle) continue;
    idle_in_order_[feeder] = spine_;
    feed_in_order_for(feeder);
  }
}

}  // namespace xcsl::stream
