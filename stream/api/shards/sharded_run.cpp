#include <fmt/core.h>

#include <filesystem>

#include "stream/api/finding_delivery.hpp"
#include "stream/api/options.hpp"
#include "stream/api/run_totals.hpp"
#include "stream/api/shards/fingerprint.hpp"
#include "stream/functions/run_context.hpp"
#include "stream/shard/gathering.hpp"
#include "xcsl/shards.hpp"

namespace xcsl {
namespace {

using stream::shard::Gathering;
using stream::shard::RunPlan;

static_assert(ShardOptions::most_partitions == stream::shard::bucket_count);

/// Unwinds the delivery after the failure that Options::fail_fast waits for.
class Enough : public std::exception {};

template <class Step>
auto as_shard_error(const Step& step) {
  try {
    return step();
  } catch (const stream::shard::WorkError& error) {
    throw ShardError(error.what());
  } catch (const stream::RunError& error) {
    throw ShardError(error.message());
  } catch (const stream::Stopped&) {
    throw ShardError("error: stopped before the end, so the run is incomplete");
  } catch (const buffer::SpillError& error) {
    throw ShardError(fmt::format("error: {}", error.what()));
  } catch (const buffer::OutOfBudget&) {
    throw ShardError("error: a violation is too large to be sorted. Raise --memory");
  }
}

/// For the blocks of the work folder's files, and the lists of shards.
std::size_t memory_beside_pass(const RunPlan& run) {
  constexpr std::size_t for_blocks = std::size_t{2} << 20;
  constexpr std::size_t for_each_shard = 256;
  std::size_t memory = for_blocks;
  for (const stream::shard::Shard& shard : run.shards) memory += for_each_shard + 5 * shard.file.path.size();
  return memory;
}

}  // namespace

ShardPlan plan_shards(Validator& validator, const std::vector<std::string>& paths,
                      const ShardOptions& options) {
  if (paths.empty()) throw std::invalid_argument("there is no file to validate");
  if (options.partitions > ShardOptions::most_partitions)
    throw std::invalid_argument(
        fmt::format("a run has {} partitions at most", ShardOptions::most_partitions));
  const RunSetting setting = RunSetting::of(validator);
  return as_shard_error([&] {
    RunPlan run{.partitions = options.partitions,
                .side_files = stream::side_files_of(setting),
                .notes = options.notes};
    if (setting.rules.given().plan.rules.uses_xpath3)
      run.clock = stream::clock_at(std::chrono::system_clock::now());
    run.fingerprint = stream::fingerprint_of(setting, run);
    run = stream::shard::plan_run(std::move(run), options.work_dir, paths);
    ShardPlan plan{run.folder, {}, run.partitions};
    for (const stream::shard::Shard& shard : run.shards) plan.sizes.push_back(shard.file.stamp.size);
    return plan;
  });
}

class ShardedRun::Parts {
 public:
  Parts(const RunSetting& host, const std::string& folder, std::function<std::uint64_t()> peak_memory)
      : host_(host),
        run_(RunPlan::load(folder)),
        step_{host.rules.given().plan,
              stream::pass_options(host.options, host.rules),
              host.monitor,
              host.options.members,
              host.options.measure_time,
              {},
              std::move(peak_memory)} {
    std::size_t& memory = step_.options.memory;
    memory -= std::min(memory_beside_pass(run_), memory - Options::smallest_memory);
    if (!host.options.fail_fast) return;
    step_.ends_run = [this](const stream::Finding& finding) {
      const CompiledRules::Entry entry = host_.rules[finding.rule];
      return !entry.is_trace && entry.rule->severity >= host_.options.fail_on;
    };
  }

  bool read(std::size_t shard) {
    require_same_rules();
    require_below(shard, run_.shards.size(), "shard");
    return stream::shard::read_shard(run_, step_, shard);
  }

  std::optional<unsigned> next_round() const {
    require_same_rules();
    const stream::shard::History history(run_, step_.plan.program);
    return history.is_finished() ? std::nullopt : std::optional(history.schedule().number());
  }

  void resolve(unsigned round, unsigned partition) {
    require_same_rules();
    require_below(partition, run_.partitions, "partition");
    stream::shard::resolve_partition(run_, step_, round, partition);
  }

  Gathered gather() {
    stream::RunTotals totals(host_.rules, host_.options);
    Gathering::Totals sums;
    const Callbacks& callbacks = host_.callbacks;
    stream::FindingDelivery delivery(host_.rules, host_.options, sums.inputs, 0, [&](const Violation& found) {
      const auto& callback = found.is_trace ? callbacks.context : callbacks.violation;
      if (callback) callback(found);
    });
    try {
      as_shard_error([&] { deliver(sums, delivery); });
      std::error_code ignored;
      std::filesystem::remove_all(run_.folder, ignored);
    } catch (const ShardError& error) {
      // The reports of an earlier run must not stay, and say "valid".
      sums = {.has_ended_early = true, .error = error.what()};
      for (const stream::shard::Shard& shard : run_.shards) sums.inputs.push_back(shard.file.path);
    }
    const InputResult result = delivery.result(sums.error, sums.last_offset);
    if (callbacks.input_done) callbacks.input_done(result);
    totals.add({result, delivery.with_violations(std::move(sums.tallies)), sums.has_ended_early, sums.bytes,
                sums.spilled_bytes, sums.temporary_disk});
    totals.set_names(std::move(sums.names), std::move(sums.dtd_files));
    totals.add_passed_over(sums.members_passed_over);
    const auto elapsed =
        std::chrono::system_clock::now().time_since_epoch() - std::chrono::milliseconds(run_.began);
    return {totals.close(callbacks.warning, sums.time_shares),
            std::max(std::chrono::duration<double>(elapsed).count(), 0.0), sums.peak_memory};
  }

 private:
  void require_same_rules() const {
    if (has_same_rules_) return;
    throw ShardError(
        run_.folder +
        ": error: the run was planned with other rules or options, or by another build. Start it "
        "again, with the same rules and the same xcsl-stream on all machines");
  }

  void require_below(std::size_t number, std::size_t count, std::string_view what) const {
    if (number < count) return;
    throw ShardError(fmt::format("{}: error: there is no {} {}; name one from 0 to {}", run_.folder, what,
                                 number, count - 1));
  }

  void deliver(Gathering::Totals& sums, stream::FindingDelivery& delivery) const {
    require_same_rules();
    Gathering gathering(run_, step_, [this](plan::Rule rule) { return host_.rules.adopt(std::move(rule)); });
    sums = std::move(gathering.totals());
    if (host_.callbacks.warning) std::ranges::for_each(sums.warnings, host_.callbacks.warning);
    try {
      gathering.deliver([&](const stream::Finding& finding) {
        if (!delivery.deliver(finding, Gathering::offset_of(finding.order))) throw Enough();
      });
    } catch (const Enough&) {
      sums.has_ended_early = true;
      sums.error.clear();
      return;
    }
    if (sums.has_ended_early && sums.error.empty())
      throw ShardError(run_.folder +
                       ": error: a step has stopped at its first failure; gather with that option too");
  }

  const RunSetting host_;
  const RunPlan run_;
  const bool has_same_rules_ = stream::fingerprint_of(host_, run_) == run_.fingerprint;
  stream::shard::StepSetting step_;
};

std::vector<std::string> ShardedRun::notes(const std::string& run) {
  return as_shard_error([&] { return RunPlan::load(run).notes; });
}

ShardedRun::ShardedRun(Validator& validator, const std::string& run,
                       std::function<std::uint64_t()> peak_memory)
    : parts_(as_shard_error(
          [&] { return std::make_unique<Parts>(RunSetting::of(validator), run, std::move(peak_memory)); })) {}

ShardedRun::~ShardedRun() = default;

bool ShardedRun::read(std::size_t shard) {
  return as_shard_error([&] { return parts_->read(shard); });
}

std::optional<unsigned> ShardedRun::next_round() {
  return as_shard_error([&] { return parts_->next_round(); });
}

void ShardedRun::resolve(unsigned round, unsigned partition) {
  as_shard_error([&] { parts_->resolve(round, partition); });
}

ShardedRun::Gathered ShardedRun::gather() { return parts_->gather(); }

}  // namespace xcsl
