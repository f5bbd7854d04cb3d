#pragma once

#include "stream/shard/file/run_plan.hpp"
#include "stream/shard/schedule.hpp"

namespace xcsl::stream::shard {

/// The file of one step.
struct StepFile {
  explicit StepFile(const Address& address);
  /// Nothing unless the file is there, and its manifest is sound.
  static std::optional<Manifest> manifest_of(const Address& address);
  /// The same if all of it is sound. Otherwise it is removed, so that its step can run again.
  static std::optional<Manifest> keep_if_sound(const Address& address);

  SealedReader records;
  Manifest manifest;
};

/// Whether to read the shard again would give the same.
bool is_current(const Manifest& manifest, const RunPlan& run);

/// Where a file's records belong. A shard counts its inputs and the root's children from its own start.
struct Provenance {
  /// How many like it come before a child of the root that has this `step_name`.
  std::uint64_t siblings_before(std::string_view step) const {
    const auto found = children.find(step);
    return found != children.end() ? found->second : 0;
  }

  unsigned round = 0;      // 0 for a shard
  std::size_t number = 0;  // of the shard or the partition
  std::uint64_t first_order = 0;
  std::size_t first_input = 0;
  std::map<std::string, std::uint64_t, std::less<>> children = {};
};

/// The steps that a run has taken. Each function throws WorkError.
class History {
 public:
  using Visitor = std::function<void(StepFile&, const Provenance&)>;

  /// Up to that round, or else to the first that lacks a file.
  History(const RunPlan& run, const plan::Program& program, std::optional<unsigned> round = std::nullopt);

  /// No round is left, as all is decided or a step has ended the run.
  bool is_finished() const { return has_ended_early_ || schedule_.round().is_empty(); }
  /// Its current round is the one to come.
  const Schedule& schedule() const { return schedule_; }
  std::uint64_t basis() const { return basis_; }
  const std::vector<Manifest::Input>& inputs() const { return inputs_; }
  /// How many orders the shards use.
  std::uint64_t orders() const { return orders_; }

  /// The shards in their order, and then the rounds.
  void for_each(const Visitor& visit) const;
  void for_each_in(unsigned round, const Visitor& visit) const;

 private:
  Address address_of(unsigned round, std::size_t number) const;
  bool has_round(unsigned round) const;
  void note_round(unsigned round);

  const RunPlan& run_;
  Schedule schedule_;
  std::vector<std::vector<std::uint64_t>> nonces_;  // by round
  std::uint64_t basis_ = 0;
  bool has_ended_early_ = false;
  std::vector<Manifest::Input> inputs_;
  std::uint64_t orders_ = 0;
};

}  // namespace xcsl::stream::shard
