#pragma once

// What a sharded run keeps in --work-dir. Nothing else there is touched.
//
//     xcsl-shards/latest            the plan of the latest run
//     xcsl-shards/shards/*.shard    what was read of each shard; these last from run to run
//     xcsl-shards/run-*/plan        one run, and its *.part for each round and partition

#include <set>
#include <string>

namespace xcsl::stream::shard {

/// Each function throws WorkError.
class WorkFolder {
 public:
  /// Makes what is missing, for this user alone.
  explicit WorkFolder(const std::string& work_dir);

  std::string latest_plan() const { return root_ + "/latest"; }
  std::string run_folder(std::uint64_t run) const;
  /// Removes the earlier runs and all files of shards but these, and makes that run's folder.
  void prepare_for(std::uint64_t run, const std::set<std::string>& shard_files) const;

  static std::string shards_beside(const std::string& run_folder);

 private:
  std::string root_;
};

}  // namespace xcsl::stream::shard
