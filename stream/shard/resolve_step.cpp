#include <fmt/core.h>

#include <algorithm>

#include "plan/plan.hpp"
#include "stream/shard/importer.hpp"
#include "stream/shard/order_ranges.hpp"
#include "stream/shard/questions.hpp"
#include "stream/shard/task.hpp"

namespace xcsl::stream::shard {
namespace {

/// The engine of one partition, at the end of the root.
class Resolution {
 public:
  Resolution(const RunPlan& run, const plan::Program& program, const History& history, unsigned partition,
             Pass& pass, Task& task)
      : run_(run),
        program_(program),
        history_(history),
        partition_(partition),
        pass_(pass),
        engine_(pass.engine()),
        state_(engine_.state()),
        task_(task),
        questions_(run, partition, engine_.spill_file()),
        exporter_(run, program, engine_, task.file, task.manifest.open) {
    state_.taps.set_partition(questions_);
    state_.nodes.disown_text();
    state_.closing = root_depth;
    state_.clock = highest_order;
  }

  void run() {
    const Round& round = history_.schedule().round();
    import_round(run_, program_, history_, partition_, pass_);
    for (const plan::TapId tap : round.answered)
      answer_questions(run_, history_, partition_, tap, engine_, exporter_);
    for (const plan::TapId tap : round.summed) exporter_.send_items(tap, true);
    for (const plan::JobId job : round.jobs) run_job(job);
    questions_.send(task_.file, task_.manifest.open);
  }

 private:
  void run_job(plan::JobId job) {
    const std::optional<plan::TapId> fed = program_.jobs[job].tap;
    if (fed) expect_items_elsewhere(state_.taps[*fed]);
    if (partition_ == 0 && history_.schedule().runs_on_root(job)) run_on_root(job);
    Queue* queue = state_.nodes[root_depth].queues;
    while (queue != nullptr && queue->job != job) queue = queue->next;
    if (queue != nullptr) {
      const std::uint64_t asked_before = questions_.count();
      engine_.runner().resolve(*queue);
      if (queue->count() > 0 && questions_.count() == asked_before)
        throw std::logic_error("a context waits for nothing that a later round could bring");
      exporter_.send_contexts(*queue, 0, run_.buckets_of(partition_).begin);
    }
    if (fed) exporter_.send_items(*fed);
  }

  /// So the items of a sum are held back with their orders, and not added up here.
  void expect_items_elsewhere(TapState& tap) {
    constexpr std::uint64_t countless = std::uint64_t{1} << 62;
    for (const Item::Table table : {Item::Table::root, Item::Table::archive})
      store_of(state_.taps, tap, table).pending = countless;
  }

  void run_on_root(plan::JobId job) {
    if (std::ranges::binary_search(state_.nodes.event(root_depth).actions->opening, job))
      engine_.runner().announce(job);
    engine_.runner().run({&job, 1});
  }

  const RunPlan& run_;
  const plan::Program& program_;
  const History& history_;
  const unsigned partition_;
  Pass& pass_;
  Engine& engine_;
  Evaluation& state_;
  Task& task_;
  Questions questions_;
  Exporter exporter_;
};

}  // namespace

void resolve_partition(const RunPlan& run, const StepSetting& setting, unsigned round, unsigned partition) {
  const Address address = run.of_part(round, partition);
  if (StepFile::keep_if_sound(address)) return;
  const History history(run, setting.plan.program, round);
  if (history.is_finished() || history.schedule().number() != round)
    throw WorkError(run.folder,
                    fmt::format("this run has no round {}. Ask `shard next` for the next", round));

  Task task(run, setting, PassRole::partition, address);
  task.manifest.basis = history.basis();
  task.attempt(history.inputs().front().path, [&](Pass& pass) {
    // What counts as slow is measured against this partition's share of the input.
    pass.skip_to(highest_order - history.orders() / run.partitions, history.inputs().front().path);
    for (const auto& [path, order] : history.inputs()) pass.declare_input(path, order);
    pass.engine().perform(
        [&] { Resolution(run, setting.plan.program, history, partition, pass, task).run(); });
  });
  task.publish();
}

}  // namespace xcsl::stream::shard
