#pragma once

#include "plan/plan.hpp"
#include "stream/run/job_runner.hpp"
#include "stream/store/lookahead.hpp"

namespace xcsl::stream {

/// When a finding is made. Those of several engines, in this order, are in the order of one that runs all
/// jobs.
struct Turn {
  std::uint64_t clock;
  std::uint32_t phase;  // 0 at a start, and then greater at each end
  std::uint32_t step;

  auto operator<=>(const Turn&) const = default;
};

/// Works through batches of events: keeps the open nodes, and runs each node's jobs in the program's order.
class alignas(buffer::cache_line) Engine {
 public:
  using Tallies = std::vector<std::pair<std::size_t, RuleTally>>;

  Engine(const plan::Plan& plan, const AttributeIds& attribute_ids, const PassOptions& options,
         const RunContext& context, buffer::Budget& budget, buffer::Budget& batch_budget,
         buffer::Workers& workers, PassMonitor& monitor, FindingSink sink);

  /// These three throw RunError, Stopped or what the sink throws.
  void consume(std::string_view batch);
  /// The same, and delivers in their turns the findings that a lane has made: each a Turn, and then sized.
  void replay(std::string_view batch, std::string_view findings);
  void merge(std::span<StoreDelta> stores, std::span<QueueDelta> queues, const ChunkBase& base,
             std::uint64_t last_order);

  /// Does work on its state from outside, and explains a failure as `consume` does.
  void perform(const std::function<void()>& work);

  /// For messages.
  void name_input(std::string name) { input_names_.push_back(std::move(name)); }

  /// Of the finding that is being delivered.
  Turn turn() const;
  const std::vector<RuleTally>& tallies() const { return tallies_; }
  /// All but the violations, which are counted where they are delivered.
  Tallies take_tallies();
  void add_tallies(const Tallies& tallies);

  Evaluation& state() { return evaluation_; }
  JobRunner& runner() { return runner_; }
  SpillPolicy& spill_policy() { return spill_policy_; }
  buffer::IndexSpace& space() { return space_; }
  buffer::SpillFile& spill_file() { return file_; }
  const buffer::SpillFile& spill_file() const { return file_; }

 private:
  template <class Work>
  void explaining_failure(const Work& work);
  void consume_events(std::string_view batch);
  void start(const NodeEvent& event);
  void end(std::uint64_t clock);
  void resolve_before(plan::JobId job, Queue**& queue);
  void note_progress(std::uint64_t order);
  void deliver(const Finding& finding);
  void deliver(std::string_view encoded);
  void deliver_replayed(std::optional<Turn> before);
  [[noreturn]] void fail(std::string_view cause);

  const plan::RuleSet& rules_;
  const PassOptions& options_;
  PassMonitor& monitor_;
  bool in_sink_ = false;  // what the sink throws is not the engine's to explain
  FindingSink outlet_;
  FindingSink sink_;
  std::vector<RuleTally> tallies_;
  std::vector<std::string> input_names_;
  Depth last_ended_ = no_depth;  // unless a node has started since
  bool is_forwarding_ = false;   // a finding from outside the engine
  buffer::ByteReader replayed_{{}};

  buffer::SpillFile file_;
  buffer::IndexSpace space_;
  OpenNodes nodes_;
  Parking parking_;
  Taps taps_;
  DeferredProbes deferred_probes_;
  SpillPolicy spill_policy_;
  Lookahead lookahead_{taps_};
  Evaluation evaluation_;
  JobRunner runner_;
};

}  // namespace xcsl::stream
