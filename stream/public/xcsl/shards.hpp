#pragma once

// One collection, validated in steps that can run on many machines. They share nothing but a folder:
//
//     plan_shards;  read each shard;  while next_round: resolve each partition;  gather
//
// Each step takes a Validator with the same rules and options, apart from its memory, threads and `temp_dir`.
// The rules need RuleOptions::for_shards.

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "xcsl/validator.hpp"

namespace xcsl {

/// A step is not done, and may be tried again. The message names the place, the cause and the remedy.
class ShardError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

struct ShardOptions {
  static constexpr unsigned most_partitions = 256;

  std::string work_dir;            // also a cache, for later runs
  unsigned partitions = 0;         // 0 suits the size of the files
  std::vector<std::string> notes;  // anything that the later steps need in order to make their Validator
};

struct ShardPlan {
  std::string run;                   // the folder that the later steps are given
  std::vector<std::uint64_t> sizes;  // of the shards, in bytes
  unsigned partitions = 0;
};

/// Reads no input. Throws RulesError if a rule cannot be sharded, std::invalid_argument for a pipe, and
/// ShardError.
ShardPlan plan_shards(Validator& validator, const std::vector<std::string>& paths,
                      const ShardOptions& options);

/// Each function but `gather` throws ShardError. A step may run twice, also at once.
class ShardedRun {
 public:
  static std::vector<std::string> notes(const std::string& run);

  /// The validator must outlive it. `peak_memory` is asked at the end of each step.
  ShardedRun(Validator& validator, const std::string& run, std::function<std::uint64_t()> peak_memory = {});
  ~ShardedRun();

  /// Returns false if the run ends at this shard, as at a malformed one, so that later ones need not be read.
  bool read(std::size_t shard);
  /// After all reads, and after each round. Nothing if only `gather` is left.
  std::optional<unsigned> next_round();
  void resolve(unsigned round, unsigned partition);

  struct Gathered {
    Result result;                  // its bytes are those that were read for this run
    double seconds = 0;             // since it was planned
    std::uint64_t peak_memory = 0;  // of any earlier step
  };
  /// Gives the violations to the validator's callbacks, in document order, and removes the run's folder. If a
  /// step is not done, or a file has changed, the result has no verdict.
  Gathered gather();

 private:
  class Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace xcsl
