#pragma once

// The steps of a sharded run, each for a process of its own:
//
//     plan  ->  read each shard  ->  rounds: resolve each partition  ->  gather (see gathering.hpp)
//
// A shard is read by the usual pass, under a root that does not end. What waits for that end goes to a file
// by bucket. A partition's engine takes some buckets of all files, and runs the contexts as a whole pass
// would. A step may run twice, also at once. Each throws WorkError if it is not done.

#include "stream/common/finding.hpp"
#include "stream/shard/file/run_plan.hpp"

namespace xcsl::plan {
struct Plan;
}

namespace xcsl::stream::shard {

/// `run` comes with its fingerprint, clock, side files and notes, and with 0 partitions for a number that
/// suits the size. Throws std::invalid_argument for what is no file.
RunPlan plan_run(RunPlan run, const std::string& work_dir, const std::vector<std::string>& paths);

struct StepSetting {
  const plan::Plan& plan;  // made with Strategy::for_shards
  PassOptions options;
  PassMonitor& monitor;
  std::vector<std::string> members = {};
  bool measures_time = false;
  std::function<bool(const Finding&)> ends_run = {};
  std::function<std::uint64_t()> peak_memory = {};
};

/// Returns false if the run ends at this shard, so that later ones need not be read.
bool read_shard(const RunPlan& run, const StepSetting& setting, std::size_t shard);
void resolve_partition(const RunPlan& run, const StepSetting& setting, unsigned round, unsigned partition);

}  // namespace xcsl::stream::shard
