#include "stream/shard/schedule.hpp"

#include <stdexcept>
#include <utility>

namespace xcsl::stream::shard {

void Schedule::note(const OpenWork& open) {
  for (const plan::JobId job : open.parked) parked_[job] = number_;
  at_root_.insert(open.at_root.begin(), open.at_root.end());
  unsummed_.insert(open.unsummed.begin(), open.unsummed.end());
  asked_.insert(open.asked.begin(), open.asked.end());
}

std::optional<unsigned> Schedule::parked_in(plan::JobId job) const {
  const auto found = taken_.find(job);
  return found != taken_.end() ? std::optional(found->second) : std::nullopt;
}

/// Each step fills those of a document() for itself.
std::vector<plan::TapId> Schedule::taps_read_by(plan::JobId id) const {
  const plan::Job& job = program_.jobs[id];
  std::vector<plan::TapId> taps = at_root_.contains(id) ? job.reads : job.held;
  std::erase_if(taps, [&](plan::TapId tap) {
    return tap == job.tap || program_.taps[tap].document != 0 || program_.taps[tap].snapshot_of;
  });
  return taps;
}

/// Puts the job into the round, or else what it waits for.
void Schedule::require(plan::JobId job, std::set<plan::JobId>& seen) {
  if (!seen.insert(job).second) return;
  const std::vector<plan::TapId> taps = taps_read_by(job);
  bool is_ready = true;
  for (const plan::TapId tap : taps) {
    if (const plan::JobId feeder = program_.taps[tap].feeder; is_open(feeder)) {
      require(feeder, seen);
      is_ready = false;
    } else if (unsummed_.contains(tap)) {
      round_.summed.insert(tap);
      is_ready = false;
    }
  }
  if (!is_ready) return;
  round_.jobs.insert(job);
  round_.read.insert(taps.begin(), taps.end());
}

void Schedule::take(plan::JobId job) {
  taken_.insert(parked_.extract(job));
  taken_roots_.insert(at_root_.extract(job));
  if (const std::optional<plan::TapId> tap = program_.jobs[job].tap) fed_late_.insert(*tap);
}

const Round& Schedule::advance() {
  ++number_;
  round_ = {};
  taken_.clear();
  taken_roots_.clear();
  std::set<plan::JobId> seen;
  for (plan::JobId job = 0; job < program_.jobs.size(); ++job) {
    if (!program_.jobs[job].tap && is_open(job)) require(job, seen);
  }
  if (seen.empty()) return round_;
  if (!asked_.empty()) return round_ = {.answered = std::exchange(asked_, {})};
  if (round_.is_empty()) throw std::logic_error("the jobs of a sharded run wait for each other");
  for (const plan::JobId job : round_.jobs) take(job);
  for (const plan::TapId tap : round_.summed) unsummed_.erase(tap);
  return round_;
}

}  // namespace xcsl::stream::shard
