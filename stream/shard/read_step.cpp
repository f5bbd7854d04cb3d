#include "plan/plan.hpp"
#include "stream/common/node_path.hpp"
#include "stream/input/archive/input.hpp"
#include "stream/pass/memory_shares.hpp"
#include "stream/shard/exporter.hpp"
#include "stream/shard/history.hpp"
#include "stream/shard/order_ranges.hpp"
#include "stream/shard/task.hpp"

namespace xcsl::stream::shard {
namespace {

class ShardReading {
 public:
  ShardReading(const RunPlan& run, const StepSetting& setting, std::size_t number)
      : run_(run),
        setting_(setting),
        shard_(run.shards[number]),
        order_limit_(number + 1 < run.shards.size() ? run.shards[number + 1].first_order : highest_order),
        task_(run, setting, PassRole::shard, run.of_shard(shard_)) {}

  void run() {
    const std::uint64_t bytes_before = setting_.monitor.bytes_read;
    shard_.file.require_unchanged();
    task_.manifest.last_order = shard_.first_order;
    task_.attempt(shard_.file.path, [this](Pass& pass) {
      pass.skip_to(shard_.first_order, run_.shards.front().file.path);
      read_inputs(pass);
      pass.engine().perform([&] {
        decide_schema_keys(pass.engine());
        hand_on(pass.engine());
      });
      note_surroundings(pass.surroundings());
    });
    if (task_.manifest.inputs.empty())
      task_.manifest.inputs.push_back({shard_.file.path, shard_.first_order});
    task_.report.bytes = setting_.monitor.bytes_read - bytes_before;
    shard_.file.require_unchanged();
    task_.publish();
  }

 private:
  void read_inputs(Pass& pass) {
    const PassOptions& options = setting_.options;
    input::Input input(shard_.file.path, input_setting(MemoryShares(setting_.plan, options.memory),
                                                       options.threads, setting_.members, setting_.monitor));
    Manifest& manifest = task_.manifest;
    while (!input.is_done() && input.next()) {
      manifest.inputs.push_back({input.document_path(), pass.last_order()});
      pass.read_document(input);
    }
    pass.pause();
    if (!input.note().empty()) task_.report.warnings.push_back(input.note());
    task_.report.members_passed_over = input.members_passed_over();
    if (pass.last_order() >= order_limit_) {
      throw RunError(shard_.file.path,
                     "it unpacks to more text than was foreseen for its size. Unpack it, or split it");
    }
    manifest.last_order = pass.last_order();
    for (const auto& [kind, name, count] : pass.children_of_root())
      manifest.children.emplace(step_name(kind, name != nullptr ? name->qualified : ""), count);
  }

  /// They wait for the root's end, but for no other document.
  void decide_schema_keys(Engine& engine) const {
    const plan::Plan& plan = setting_.plan;
    engine.state().closing = root_depth;
    for (Queue* next = engine.state().nodes[root_depth].queues; next != nullptr;) {
      Queue& queue = *std::exchange(next, next->next);
      const plan::Job& job = plan.program.jobs[queue.job];
      if (!job.tap && plan.rules.rules[job.rule].is_finder()) engine.runner().resolve(queue);
    }
  }

  void hand_on(Engine& engine) {
    const plan::Program& program = setting_.plan.program;
    OpenWork& open = task_.manifest.open;
    const OpenNodes::Frame& root = engine.state().nodes[root_depth];
    open.at_root.insert(root.event->actions->at_start.begin(), root.event->actions->at_start.end());
    open.at_root.insert(root.event->actions->at_end.begin(), root.event->actions->at_end.end());
    Exporter exporter(run_, program, engine, task_.file, open);
    for (plan::TapId tap = 0; tap < program.taps.size(); ++tap) {
      if (engine.state().taps.shared_scope(program.taps[tap]) != no_depth) exporter.send_items(tap);
    }
    for (Queue* queue = root.queues; queue != nullptr; queue = queue->next)
      exporter.send_contexts(*queue, shard_.first_order);
  }

  void note_surroundings(const Pass::Surroundings& met) {
    Manifest& manifest = task_.manifest;
    manifest.is_for_one_run = met.has_read_time;
    for (const std::string& path : met.files) {
      // It may have changed between its reading and now.
      manifest.is_for_one_run |= manifest.files.emplace_back(StampedFile{path}).stamp.settles_at() > began_;
    }
    if (met.has_named_first_input) manifest.first_input = run_.shards.front().file.path;
  }

  const RunPlan& run_;
  const StepSetting& setting_;
  const Shard& shard_;
  const std::uint64_t order_limit_;
  const Stamp::Time began_ = std::chrono::system_clock::now();
  Task task_;
};

}  // namespace

bool read_shard(const RunPlan& run, const StepSetting& setting, std::size_t shard) {
  const Address address = run.of_shard(run.shards.at(shard));
  if (const std::optional<Manifest> done = StepFile::keep_if_sound(address)) return !done->ends_run;
  ShardReading(run, setting, shard).run();
  // A twin's file may be the one that has stayed.
  return !StepFile(address).manifest.ends_run;
}

}  // namespace xcsl::stream::shard
