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

SpillPolicy::SpillPolicy(buffer::Budget& budget, Taps& taps, Parking& parking,
                         DeferredProbes& deferred_probes, bool spill_always)
    : budget_(budget),
      taps_(taps),
      parking_(parking),
      deferred_probes_(deferred_probes),
      spill_always_(spill_always),
      threshold_(spill_always ? 0 : percent(budget, high_water)) {}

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

std::size_t SpillPolicy::make_room() {
  if (spill_always_) return forced_join_memory;
  spill_down_to(percent(budget_, before_join));
  return budget_.available();
}

void SpillPolicy::give_up(std::size_t bytes) {
  const std::size_t high = (budget_.limit() - bytes) / 100 * high_water;
  spill_down_to(high);
  budget_.give_up(bytes);
  threshold_ = std::min(threshold_, high);
}

void SpillPolicy::spill_down_to(std::size_t target) {
  std::vector<std::pair<std::size_t, std::function<void()>>> candidates;
  const auto consider = [&]<class Holder>(Holder& holder) {
    if (holder.footprint() < (spill_always_ ? 1 : smallest_worth_spilling)) return;
    // A spool on disk costs next to nothing, and an index there makes all its readers wait.
    candidates.emplace_back(holder.footprint() * (std::is_same_v<Holder, buffer::Index> ? 1 : spool_weight),
                            [&holder] { holder.spill(); });
  };
  for (Store& store : taps_.stores()) {
    const bool in_use = store.depth != no_depth || &store == store.tap.archive;
    if (store.index != nullptr && in_use) consider(*store.index);
    if (store.problems_by_key != nullptr && in_use) consider(*store.problems_by_key);
    if (store.held != nullptr) consider(*store.held);
  }
  for (Queue& queue : parking_.queues()) {
    if (!queue.contexts.empty()) consider(queue.contexts);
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
