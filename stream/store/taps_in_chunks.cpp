// The stores of the spine, whose scopes span many chunks. A lane has a stand-in for each: it finds what the
// pass's own store held when the lanes began, and gathers what its chunk adds.

#include "stream/functions/aggregates.hpp"
#include "stream/store/taps.hpp"

namespace xcsl::stream {

using buffer::Group;
using buffer::PartitionedSpool;

namespace {

void for_each_group(const PartitionedSpool::Parcel& items, const buffer::Aggregate& aggregate,
                    const buffer::GroupVisitor& visit) {
  PartitionedSpool::for_each_record(items, [&](std::string_view item) {
    buffer::ByteReader in(item);
    Group group;
    const std::string_view key = aggregate.read(in, group);
    visit(key, group);
  });
}

}  // namespace

std::vector<SharedStore> Taps::share(const std::function<bool(plan::TapId)>& is_fed_here) {
  std::vector<SharedStore> shared;
  for (Store& store : stores_) {
    if (store.depth == no_depth) continue;
    const plan::Tap& tap = store.tap.tap;
    const bool is_peeked = tap.peeked && store.index != nullptr && !store.has_problems;
    if (tap.watched ? is_fed_here(id_of(store.tap)) : !is_peeked) continue;
    if (store.index != nullptr) store.index->set_shared(true);
    shared.push_back({id_of(store.tap), store.depth, store.index.get()});
    if (!tap.watched) continue;
    shared.back().cell = store.cell;
    shared.back().open = store.open;
    shared.back().problem = store.problem;
  }
  return shared;
}

void Taps::stop_sharing(std::span<const SharedStore> shared) {
  for (const SharedStore& store : shared) {
    if (store.index != nullptr) store.index->set_shared(false);
  }
}

void Taps::stand_in_for(std::span<const SharedStore> shared, Depth spine) {
  spine_ = spine;
  for (const SharedStore& original : shared) {
    Store& store = open(taps_[original.tap], original.depth);
    if (original.index != nullptr) store.index->view(*original.index);
    store.cell = original.cell;
    store.pending = store.open = original.open;
    store.problem = original.problem;
    store.has_problems = static_cast<bool>(store.problem);
  }
}

Store& Taps::make_stand_in(TapState& tap) {
  using Mode = buffer::Index::Mode;
  // A sum of doubles must be added up item by item, also without keys.
  const bool is_ordered = plan::is_ordered(tap.tap.fold);
  Store& store = stores_.emplace_back(tap, space_,
                                      is_ordered      ? std::optional(Mode::log_only)
                                      : tap.tap.keyed ? std::optional(Mode::delta)
                                                      : std::nullopt);
  if (store.index == nullptr) return store;
  if (no_items_ == nullptr) no_items_ = std::make_unique<buffer::Index>(space_, tap.aggregate, Mode::prompt);
  store.index->view(*no_items_);
  return store;
}

std::vector<StoreDelta> Taps::take_deltas() {
  std::vector<StoreDelta> deltas;
  for (Store& store : stores_) {
    const bool is_stand_in = store.depth != no_depth && !store.tap.tap.watched;
    if (!is_stand_in && &store != store.tap.archive) continue;
    assert(store.pending == 0 && !store.holds_items() && "no feeder waits beyond its chunk");
    StoreDelta delta{id_of(store.tap), store.depth, store.cell.count, store.cell.number,
                     std::string(store.cell.data.view())};
    if (store.index != nullptr) delta.items = store.index->take();
    if (store.problems_by_key != nullptr) delta.problems_by_key = store.problems_by_key->take();
    delta.problem = store.problem;
    if (std::exchange(store.latest, 0) != 0 || !delta.items.empty() || store.has_problems)
      deltas.push_back(std::move(delta));
    clear_problems(store);
    store.cell = {};
    store.arena.clear();
  }
  return deltas;
}

void Taps::merge(StoreDelta& delta, std::uint64_t last_order) {
  TapState& tap = taps_[delta.tap];
  Store& into = delta.depth != no_depth ? store(tap, delta.depth) : archive(tap);
  if (delta.depth == no_depth) {
    if (into.imported == nullptr)
      into.imported = std::make_unique<buffer::Index>(space_, tap.aggregate, buffer::Index::Mode::deferred);
    into.imported->append(std::move(delta.items));
    into.imported_until = last_order;
  } else if (into.index != nullptr) {
    into.index->append(std::move(delta.items));
  } else {
    const auto add = [&](std::string_view, const Group& group) {
      tap.aggregate.add(into.cell, group, into.arena);
    };
    if (delta.count > 0) add({}, {delta.count, delta.number, delta.data});
    for_each_group(delta.items, tap.aggregate, add);
  }
  if (delta.problem) {
    into.has_problems = true;
    into.problem.merge(delta.problem.bytes());
  }
  for_each_group(delta.problems_by_key, aggregate_of(plan::Fold::least_text),
                 [&](std::string_view key, const Group& group) { add_problem_under(into, key, group.data); });
}

}  // namespace xcsl::stream
