#pragma once

#include "plan/plan.hpp"
#include "stream/run/job_runner.hpp"
#include "stream/store/lookahead.hpp"

namespace xcsl::stream {

/// Works through batches of events: keeps the open nodes, and runs each node's jobs in the program's order.
class alignas(buffer::cache_line) Engine {
 public:
  Engine(const plan::Plan& plan, const AttributeIds& attribute_ids, const PassOptions& options,
         const RunContext& context, buffer::Budget& budget, buffer::Budget& batch_budget,
         PassMonitor& monitor, FindingSink sink);

  /// Throws RunError, Stopped or what the sink throws.
  void consume(std::string_view batch);

  /// For messages.
  void name_input(std::string name) { input_names_.push_back(std::move(name)); }

  const std::vector<RuleTally>& tallies() const { return tallies_; }
  const buffer::SpillFile& spill_file() const { return file_; }

 private:
  void consume_events(std::string_view batch);
  void start(const NodeEvent& event);
  void end(std::uint64_t clock);
  void resolve_before(plan::JobId job, Queue**& queue);
  void deliver(std::string_view encoded);
  [[noreturn]] void fail(std::string_view cause) const;

  const plan::RuleSet& rules_;
  const PassOptions& options_;
  PassMonitor& monitor_;
  bool in_sink_ = false;  // what the sink throws is not the engine's to explain
  FindingSink sink_;
  std::vector<RuleTally> tallies_;
  std::vector<std::string> input_names_;

  buffer::SpillFile file_;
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
