#pragma once

#include <random>

#include "plan/plan.hpp"
#include "stream/functions/run_context.hpp"
#include "stream/shard/gathering.hpp"
#include "support/tree_run.hpp"

namespace xcsl::tests {

struct ShardedOutcome {
  Outcome outcome;
  unsigned rounds = 0;
};

/// Takes all steps in this process, each with options of its own.
inline ShardedOutcome run_in_shards(const plan::Plan& plan, const std::vector<std::string>& paths,
                                    const std::string& work_dir, unsigned partitions,
                                    const std::function<stream::PassOptions()>& options_of_step) {
  namespace shard = stream::shard;
  stream::PassMonitor monitor;
  const auto setting = [&] {
    stream::PassOptions options = options_of_step();
    options.memory = std::size_t{48} << 20;
    return shard::StepSetting{plan, options, monitor};
  };
  const shard::RunPlan run =
      shard::plan_run({.partitions = partitions, .clock = stream::clock_at({})}, work_dir, paths);
  for (std::size_t number = 0; number < paths.size() && shard::read_shard(run, setting(), number);) ++number;
  ShardedOutcome result{{std::vector<RuleOutcome>(plan.rules.rules.size())}};
  while (!shard::History(run, plan.program).is_finished()) {
    ++result.rounds;
    for (unsigned partition = 0; partition < partitions; ++partition)
      shard::resolve_partition(run, setting(), result.rounds, partition);
  }
  const shard::StepSetting last = setting();
  shard::Gathering gathering(run, last, {});
  gathering.deliver(result.outcome.collector());
  const shard::Gathering::Totals& totals = gathering.totals();
  for (std::size_t rule = 0; rule < totals.tallies.size(); ++rule)
    result.outcome.rules[rule].take(totals.tallies[rule]);
  result.outcome.error = totals.error;
  return result;
}

}  // namespace xcsl::tests
