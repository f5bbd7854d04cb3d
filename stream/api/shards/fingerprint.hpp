#pragma once

#include "stream/api/run_setting.hpp"
#include "stream/shard/file/run_plan.hpp"

namespace xcsl::stream {

/// The files that each step reads beside the rules' own: those of document(), and DTDs that stand in.
std::vector<shard::StampedFile> side_files_of(const RunSetting& setting);

/// A hash of all that decides what a shard's file holds, but for the shard itself and the run's seed. Throws
/// RulesError if the rules cannot be sharded.
std::uint64_t fingerprint_of(const RunSetting& setting, const shard::RunPlan& run);

}  // namespace xcsl::stream
