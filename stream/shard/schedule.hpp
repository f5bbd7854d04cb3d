#pragma once

#include "stream/shard/file/manifest.hpp"

namespace xcsl::stream::shard {

/// What all partitions do in one round.
struct Round {
  bool is_empty() const { return answered.empty() && summed.empty() && jobs.empty(); }

  std::set<plan::TapId> answered;
  std::set<plan::TapId> summed;
  std::set<plan::JobId> jobs;
  std::set<plan::TapId> read;  // by those jobs
};

/// Decides each round from what the earlier ones have left open, so that all steps agree without talking.
///
/// A job runs once its taps are complete: their feeders have no more contexts, and their sums are added up.
/// Questions get a round of their own, so that no key is asked for twice. `@to = //row/@id` takes one round,
/// as its contexts go where their keys are. Each further hop takes two.
class Schedule {
 public:
  explicit Schedule(const plan::Program& program) : program_(program) {}

  /// For each step of the current round, which at first is the reading of the shards.
  void note(const OpenWork& open);
  /// Makes the next round the current one. An empty one means that all rules are decided.
  const Round& advance();

  unsigned number() const { return number_; }
  const Round& round() const { return round_; }
  /// These two are of the current round's jobs: the round whose files have the contexts, if there are any.
  std::optional<unsigned> parked_in(plan::JobId job) const;
  bool runs_on_root(plan::JobId job) const { return taken_roots_.contains(job); }
  /// Whether some of its items have come after later ones.
  bool is_out_of_order(plan::TapId tap) const { return fed_late_.contains(tap); }

 private:
  bool is_open(plan::JobId job) const { return parked_.contains(job) || at_root_.contains(job); }
  std::vector<plan::TapId> taps_read_by(plan::JobId id) const;
  void require(plan::JobId job, std::set<plan::JobId>& seen);
  void take(plan::JobId job);

  const plan::Program& program_;
  unsigned number_ = 0;
  Round round_;
  std::map<plan::JobId, unsigned> parked_;
  std::set<plan::JobId> at_root_;
  std::set<plan::TapId> unsummed_;
  std::set<plan::TapId> asked_;
  std::set<plan::TapId> fed_late_;
  std::map<plan::JobId, unsigned> taken_;
  std::set<plan::JobId> taken_roots_;
};

}  // namespace xcsl::stream::shard
