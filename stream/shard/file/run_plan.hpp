#pragma once

#include "stream/common/pass_options.hpp"
#include "stream/shard/file/sealed_file.hpp"
#include "stream/shard/file/stamp.hpp"

namespace xcsl::stream::shard {

/// A file of the work folder.
struct Address {
  std::string path;
  std::uint64_t identity = 0;
};

struct Shard {
  static void fields(auto& self, auto& codec) { codec(self.file, self.name, self.first_order); }

  StampedFile file;
  std::uint64_t name = 0;         // a hash of its path, as given and in full, and its stamp
  std::uint64_t first_order = 0;  // its nodes have those from here up to the next shard's
};

/// What all steps of one run must agree on.
struct RunPlan {
  /// These throw WorkError, also for the plan of another version.
  static RunPlan load(const std::string& run_folder);
  static RunPlan load_file(const std::string& path);
  void save_as(const std::string& path) const;
  std::string own_path() const { return folder + "/plan"; }

  Address of_shard(const Shard& shard) const;
  /// Rounds count from 1.
  Address of_part(unsigned round, unsigned partition) const;
  Buckets buckets_of(unsigned partition) const {
    const auto first = [&](unsigned of) { return (of * bucket_count + partitions - 1) / partitions; };
    return {first(partition), first(partition + 1)};
  }
  /// The shard that has the node of that order; for the root, the first.
  std::size_t shard_at(std::uint64_t order) const;

  static void fields(auto& self, auto& codec) {
    codec(self.id, self.fingerprint, self.seed, self.partitions, self.began, self.clock.seconds,
          self.clock.milliseconds, self.clock.zone, self.side_files, self.shards, self.notes);
  }

  std::string folder;  // where this process has found it
  std::uint64_t id = 0;
  std::uint64_t fingerprint = 0;  // of the rules, their plan, and the options that change what is read
  std::uint64_t seed = 0;         // of the hash that picks a key's bucket
  unsigned partitions = 1;
  std::int64_t began = 0;  // in milliseconds since 1970
  RunClock clock;
  std::vector<StampedFile> side_files;  // that each step reads, such as those of document()
  std::vector<Shard> shards;
  std::vector<std::string> notes;  // the caller's
};

}  // namespace xcsl::stream::shard
