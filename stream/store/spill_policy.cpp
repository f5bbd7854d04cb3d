#include "stream/store/spill_policy.hpp"

namespace xcsl::stream {
namespace {

// Shares of the budget, in percent.
constexpr std::size_t high_water = 78;
constexpr std::size_t highest_water = 86;
constexpr std::size_t low_water = 64;
constexpr std::size_t before_join = 40;
constexpr std::size_t retry_step = 2;

constexpr std::size_t smallest_worth_spilling = 1024;
constexpr std::size_t spool_weight = 32;

// With `spill_always`: let a few items gather, so that what spills is not always empty, and make joins split.
constexpr std::size_t checks_between_forced_spills = 5;
constexpr std::size_t forced_join_memory = 1024;

std::size_t percent(const buffer::Budget& budget, std::size_t share) { return budget.limit() / 100 * share; }

}  // namespace

SpillPolicy::SpillPolicy(buffer::IndexSpace& space, Taps& taps, Parking& parking,
                         DeferredProbes& deferred_probes, const OpenNodes& nodes, bool spill_always)
    : budget_(space.file.budget()),
      workers_(space.workers),
      taps_(taps),
      parking_(parking),
      deferred_probes_(deferred_probes),
      nodes_(nodes),
      spill_always_(spill_always),
      threshold_(spill_always ? 0 : percent(budget_, high_water)) {
  space.make_room = [this](std::size_t bytes) {
    spill_down_to(budget_.limit() - std::min(bytes, budget_.limit()), Moment::feeding);
  };
}

void SpillPolicy::spill() {
  if (spill_always_) {
    if (++checks_ % checks_between_forced_spills == 0) spill_down_to(0);
    return;
  }
  spill_down_to(percent(budget_, low_water));
  // If what is left cannot spill, do not look again at every event.
  threshold_ = std::clamp(budget_.used() + percent(budget_, retry_step), percent(budget_, high_water),
                          percent(budget_, highest_water));
}

std::size_t SpillPolicy::make_room(std::size_t wanted) {
  if (spill_always_) return forced_join_memory;
  spill_down_to(std::max(percent(budget_, before_join), budget_.limit() - std::min(wanted, budget_.limit())));
  return budget_.available();
}

void SpillPolicy::give_up(std::size_t bytes) {
  const std::size_t high = (budget_.limit() - bytes) / 100 * high_water;
  spill_down_to(high);
  budget_.give_up(bytes);
  threshold_ = std::min(threshold_, high);
}

void SpillPolicy::spill_down_to(std::size_t target, Moment moment) {
  if (budget_.used() <= target) return;
  // A spool or a log on disk costs little, and a table there makes all its readers wait.
  std::vector<std::pair<std::size_t, std::function<void()>>> candidates;
  const auto is_worth_it = [&](const auto& holder) {
    return holder.footprint() >= (spill_always_ ? 1 : smallest_worth_spilling);
  };
  const auto consider = [&](auto& spool) {
    if (is_worth_it(spool))
      candidates.emplace_back(spool.footprint() * spool_weight, [&spool] { spool.spill(); });
  };
  const auto consider_index = [&](buffer::Index* index) {
    if (index == nullptr || !is_worth_it(*index) || (moment == Moment::feeding && !index->is_behind()))
      return;
    candidates.emplace_back(index->table_footprint() + index->log().footprint() * spool_weight,
                            [index] { index->spill(); });
  };
  for (Store& store : taps_.stores()) {
    if (moment == Moment::feeding && (store.depth == no_depth || store.depth == nodes_.top())) continue;
    if (store.held != nullptr && moment != Moment::feeding) consider(*store.held);
    if (store.depth == no_depth && &store != store.tap.archive) continue;
    for (const auto* index : {&store.index, &store.imported, &store.fetched, &store.problems_by_key})
      consider_index(index->get());
  }
  for (Queue& queue : parking_.queues()) {
    if (!queue.contexts.empty()) consider(queue.contexts);
    if (queue.bulk == nullptr) continue;
    consider(queue.bulk->bases);
    if (buffer::PartitionedSpool& contexts = queue.bulk->contexts; is_worth_it(contexts))
      candidates.emplace_back(contexts.footprint() * spool_weight, [&] { contexts.spill(workers_); });
  }
  deferred_probes_.for_each_spool(consider);
  if (watched_ != nullptr) consider(*watched_);

  std::stable_sort(candidates.begin(), candidates.end(),
                   [](const auto& a, const auto& b) { return a.first > b.first; });
  for (const auto& candidate : candidates) {
    if (budget_.used() <= target) break;
    candidate.second();
  }
}

}  // namespace xcsl::stream
