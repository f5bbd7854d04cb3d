#include "stream/shard/file/run_plan.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "buffer/hash.hpp"
#include "stream/shard/file/fields.hpp"
#include "stream/shard/file/work_folder.hpp"

namespace xcsl::stream::shard {
namespace {

constexpr std::uint64_t identity_of_plans = 0;

}  // namespace

RunPlan RunPlan::load_file(const std::string& path) {
  std::string version;
  std::string bytes;
  decode(SealedReader(path, identity_of_plans).own_bytes(), version, bytes);
  if (version != XCSL_VERSION) {
    throw WorkError(path,
                    fmt::format("the run was planned by xcsl-stream {}, and this is {}. Install one version "
                                "on all machines",
                                version, XCSL_VERSION));
  }
  RunPlan plan;
  decode(bytes, plan);
  return plan;
}

RunPlan RunPlan::load(const std::string& run_folder) {
  std::filesystem::path folder = std::filesystem::absolute(run_folder).lexically_normal();
  if (!folder.has_filename()) folder = folder.parent_path();
  RunPlan plan = load_file(RunPlan{folder}.own_path());
  plan.folder = folder;
  return plan;
}

void RunPlan::save_as(const std::string& path) const {
  SealedWriter(path, folder, identity_of_plans).publish(encoded(std::string(XCSL_VERSION), encoded(*this)));
}

Address RunPlan::of_shard(const Shard& shard) const {
  const std::uint64_t identity =
      buffer::seeded_hash(encoded(fingerprint, shard.name, shard.first_order), seed);
  return {fmt::format("{}/{:016x}.shard", WorkFolder::shards_beside(folder), identity), identity};
}

Address RunPlan::of_part(unsigned round, unsigned partition) const {
  return {fmt::format("{}/{}-{}.part", folder, round, partition),
          buffer::seeded_hash(encoded(round, partition), id)};
}

std::size_t RunPlan::shard_at(std::uint64_t order) const {
  const auto next = std::ranges::upper_bound(shards, order, {}, &Shard::first_order);
  return static_cast<std::size_t>(std::max<std::ptrdiff_t>(next - shards.begin() - 1, 0));
}

}  // namespace xcsl::stream::shard
