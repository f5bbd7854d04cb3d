#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <thread>

#include "buffer/hash.hpp"
#include "stream/shard/file/fields.hpp"
#include "stream/shard/file/work_folder.hpp"
#include "stream/shard/history.hpp"
#include "stream/shard/order_ranges.hpp"
#include "stream/shard/steps.hpp"

namespace xcsl::stream::shard {
namespace {

namespace fs = std::filesystem;
using Clock = std::chrono::system_clock;

/// Of files. Each partition opens the file of each shard, so more of them cost more than they spread.
constexpr std::uint64_t bytes_per_partition = std::uint64_t{32} << 20;

/// One that is missing is for its reader to report, as in a collection.
Shard shard_of(const std::string& path) {
  std::error_code ignored;
  if (path == "-" || fs::is_other(path, ignored)) {
    throw std::invalid_argument(
        fmt::format("{} is a pipe or a device, which other machines cannot read; name the shards' files",
                    path == "-" ? "standard input" : path));
  }
  Shard shard{{path}};
  shard.name = buffer::fixed_hash(encoded(shard.file, fs::absolute(path, ignored).string()));
  return shard;
}

std::optional<RunPlan> latest_run_like(const RunPlan& run, const WorkFolder& folder) {
  try {
    RunPlan latest = RunPlan::load_file(folder.latest_plan());
    latest.folder = run.folder;
    if (latest.fingerprint == run.fingerprint) return latest;
  } catch (const WorkError&) {
    // Then all is read again.
  }
  return std::nullopt;
}

void assign_orders(RunPlan& run, const std::optional<RunPlan>& latest) {
  std::multimap<std::uint64_t, const Shard*> known;
  if (latest) {
    for (const Shard& shard : latest->shards) known.emplace(shard.name, &shard);
  }
  std::vector<RangeRequest> requests;
  for (const Shard& shard : run.shards) {
    RangeRequest& request = requests.emplace_back(RangeRequest{shard.file.stamp.size});
    const auto found = known.lower_bound(shard.name);
    if (found == known.end() || found->first != shard.name) continue;
    const Shard& before = *known.extract(found).mapped();
    const std::optional<Manifest> manifest = StepFile::manifest_of(run.of_shard(before));
    if (manifest && !manifest->ends_run) request.used = {before.first_order, manifest->last_order};
  }
  const std::vector<std::uint64_t> firsts = assign_ranges(std::move(requests));
  for (std::size_t number = 0; number < firsts.size(); ++number)
    run.shards[number].first_order = firsts[number];
}

/// From then on, no file can change without its stamp. A disk whose clock is ahead is not waited for.
void wait_until_settled(const RunPlan& run) {
  Stamp::Time settled;
  const Stamp::Time latest = Clock::now() + std::chrono::seconds(2);
  const auto note = [&](const StampedFile& file) {
    if (const Stamp::Time time = file.stamp.settles_at(); time <= latest) settled = std::max(settled, time);
  };
  for (const Shard& shard : run.shards) note(shard.file);
  for (const StampedFile& file : run.side_files) note(file);
  std::this_thread::sleep_until(settled);
}

}  // namespace

RunPlan plan_run(RunPlan run, const std::string& work_dir, const std::vector<std::string>& paths) {
  std::uint64_t size = 0;
  for (const std::string& path : paths) size += run.shards.emplace_back(shard_of(path)).file.stamp.size;
  if (run.partitions == 0)
    run.partitions =
        static_cast<unsigned>(std::min<std::uint64_t>(size / bytes_per_partition + 1, bucket_count));
  run.began = std::chrono::duration_cast<std::chrono::milliseconds>(Clock::now().time_since_epoch()).count();

  const WorkFolder folder(work_dir);
  run.id = buffer::random_seed();
  run.folder = folder.run_folder(run.id);
  const std::optional<RunPlan> latest = latest_run_like(run, folder);
  run.seed = latest ? latest->seed : buffer::random_seed();
  assign_orders(run, latest);

  std::set<std::string> kept;
  for (const Shard& shard : run.shards) {
    const Address address = run.of_shard(shard);
    const std::optional<Manifest> manifest = StepFile::manifest_of(address);
    if (manifest && is_current(*manifest, run)) kept.insert(address.path);
  }
  folder.prepare_for(run.id, kept);
  run.save_as(folder.latest_plan());
  wait_until_settled(run);
  run.save_as(run.own_path());
  return run;
}

}  // namespace xcsl::stream::shard
