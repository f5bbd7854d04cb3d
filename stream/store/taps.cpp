#include "stream/store/taps.hpp"

#include "stream/functions/aggregates.hpp"
#include "stream/value/rows.hpp"

namespace xcsl::stream {
namespace {

using buffer::Group;
using buffer::Sorter;
using Mode = buffer::Index::Mode;

constexpr std::size_t largest_kept_arena = 4096;

/// Visits the held items in document order, and leaves none.
template <class Visit>
void drain_held(Sorter& held, const buffer::Aggregate& aggregate, const Visit& visit) {
  held.drain([&](const Sorter::Rank& rank, std::string_view record) {
    buffer::ByteReader in(record);
    Group group;
    const std::string_view key = aggregate.read(in, group);
    visit(rank[0], key, group);
  });
}

void add(Store& store, std::string_view key, const Group& group) {
  store.index != nullptr ? store.index->add(key, group)
                         : store.tap.aggregate.add(store.cell, group, store.arena);
}

}  // namespace

Store::Store(TapState& owner, buffer::IndexSpace& space, std::optional<Mode> mode)
    : tap(owner),
      index(mode ? std::make_unique<buffer::Index>(space, owner.aggregate, *mode) : nullptr),
      arena(space.file.budget()),
      charged((mode ? sizeof(buffer::Index) : 0) + (plan::is_ordered(owner.tap.fold) ? sizeof(Sorter) : 0)) {
  arena.budget().charge(charged);
}

TapState::TapState(const plan::Tap& planned, buffer::Budget& budget)
    : tap(planned), aggregate(aggregate_of(planned.fold)), empty(empty_group(planned.fold)), open(budget) {}

Store* TapState::outer(Depth depth) const {
  Store* const found =
      *std::partition_point(open.begin(), open.end(), [&](const Store* s) { return s->depth < depth; });
  return found->depth == depth ? found : nullptr;
}

Taps::Taps(const plan::Program& program, OpenNodes& nodes, Parking& parking, buffer::IndexSpace& space,
           PassRole role)
    : nodes_(nodes),
      parking_(parking),
      space_(space),
      role_(role),
      stores_(space.file.budget()),
      keys_(space.file.budget()),
      record_(space.file.budget()) {
  taps_.reserve(program.taps.size());
  for (const plan::Tap& tap : program.taps) taps_.emplace_back(tap, space.file.budget());
}

Store& Taps::open(TapState& tap, Depth depth) {
  // Nearly always a record's scope takes over the store of the record before.
  if (tap.free == nullptr || depth <= std::max(spine_, root_depth) || !tap.open.empty() ||
      tap.open.capacity() == 0)
    return open_any(tap, depth);
  Store& store = *std::exchange(tap.free, tap.free->next);
  store.depth = depth;
  tap.open.push_back(&store);
  store.next = std::exchange(nodes_[depth].stores, &store);
  return store;
}

[[gnu::noinline]] Store& Taps::open_any(TapState& tap, Depth depth) {
  const auto mode =
      tap.tap.keyed ? std::optional(tap.tap.watched ? Mode::prompt : Mode::deferred) : std::nullopt;
  // A sum of doubles goes on from that of the shards before, so its items are kept apart.
  const bool keeps_items = depth == shared_scope(tap.tap) && plan::is_ordered(tap.tap.fold);
  Store& store = depth <= spine_       ? make_stand_in(tap)
                 : keeps_items         ? stores_.emplace_back(tap, space_, Mode::log_only)
                 : tap.free != nullptr ? *std::exchange(tap.free, tap.free->next)
                                       : stores_.emplace_back(tap, space_, mode);
  store.depth = depth;
  if (tap.tap.at_root) return *(tap.root = &store);
  if (tap.open.empty() || tap.open.back()->depth < depth) {
    tap.open.push_back(&store);
  } else {
    tap.open.insert(
        std::partition_point(tap.open.begin(), tap.open.end(), [&](Store* s) { return s->depth < depth; }),
        &store);
  }
  store.next = std::exchange(nodes_[depth].stores, &store);
  return store;
}

Store& Taps::archive(TapState& tap) {
  if (tap.archive == nullptr) tap.archive = &stores_.emplace_back(tap, space_, Mode::prompt);
  return *tap.archive;
}

std::string_view Taps::archived_key(std::uint64_t scope, std::string_view key, buffer::Arena& arena) {
  char* const begin = arena.allocate(buffer::longest_varint + key.size());
  return {begin, buffer::copy_bytes(buffer::write_varint(begin, scope), key)};
}

void Taps::feed_each_key(Store& store, std::uint64_t scope, const TapItem& item, buffer::Arena& scratch) {
  const bool holds = must_hold(store);
  const auto feed_key = [&](std::string_view key) {
    if (&store == store.tap.archive) key = archived_key(scope, key, scratch);
    holds ? hold(store, item.order, key, item.group) : add(store, key, item.group);
  };
  store.tap.tap.keyed ? for_each_key(item.keys, scratch, feed_key) : feed_key({});
}

void Taps::add_under(Store& store, std::string_view key, std::uint64_t order, const Group& group) {
  must_hold(store) ? hold(store, order, key, group) : add(store, key, group);
}

void Taps::drain(Store& store, const ItemVisitor& visit) {
  if (store.cell.count > 0) visit(0, {}, std::exchange(store.cell, {}).group());
  for (buffer::Index* index : {store.index.get(), store.imported.get()}) {
    if (index != nullptr)
      index->drain([&](std::string_view key, const Group& group) { visit(0, key, group); });
  }
  if (store.holds_items()) drain_held(*store.held, store.tap.aggregate, visit);
}

void Taps::hold(Store& store, std::uint64_t order, std::string_view key, const Group& group) {
  if (store.held == nullptr)
    store.held = std::make_unique<Sorter>(space_.file, space_.file.budget().limit() / 16);
  record_.clear();
  store.tap.aggregate.write(record_, key, group);
  store.held->add({order}, record_.view());
  if (store.with_held != nullptr) store.with_held->add(order, group);
}

void Taps::add_problem(Store& store, std::uint64_t scope, std::optional<std::string_view> keys,
                       std::string_view problem, buffer::Arena& scratch) {
  const bool is_archive = &store == store.tap.archive;
  const auto add_under = [&](std::string_view key) {
    add_problem_under(store, is_archive ? archived_key(scope, key, scratch) : key, problem);
  };
  if (keys) return for_each_key(*keys, scratch, add_under);
  if (is_archive) return add_under({});
  store.has_problems = true;
  store.problem.merge(problem);
}

void Taps::add_problem_under(Store& store, std::string_view key, std::string_view problem) {
  if (store.problems_by_key == nullptr)
    store.problems_by_key =
        std::make_unique<buffer::Index>(space_, aggregate_of(plan::Fold::least_text), Mode::prompt);
  store.has_problems = true;
  store.problems_by_key->add(key, {.count = 1, .data = problem});
}

void Taps::clear_problems(Store& store) {
  store.has_problems = false;
  store.problem.clear();
  if (store.problems_by_key != nullptr) store.problems_by_key->clear();
}

void Taps::release_held(Store& store) {
  store.with_held = nullptr;
  drain_held(*store.held, store.tap.aggregate, [&](std::uint64_t, std::string_view key, const Group& group) {
    add(store, key, group);
    // There may be any number, and nothing else spills meanwhile.
    if (store.index != nullptr && store.index->log().footprint() > store.arena.budget().limit() / 16)
      store.index->spill();
  });
}

void Taps::take_snapshot(TapState& snapshot) {
  const Depth depth = nodes_.top();
  Store* source = taps_[*snapshot.tap.snapshot_of].at(depth - 1);
  if (source == nullptr) return;
  Store& copy = store(snapshot, depth);
  // Items that have ended inside one that is still open precede this node too.
  if (source->holds_items() && source->with_held == nullptr) {
    source->with_held = std::make_unique<RunningTotal>(space_.file, snapshot.aggregate, source->cell.group());
    const std::unique_ptr<Sorter> held = std::move(source->held);
    drain_held(*held, snapshot.aggregate, [&](std::uint64_t order, std::string_view key, const Group& group) {
      hold(*source, order, key, group);
    });
  }
  const Group total = source->holds_items() ? source->with_held->total() : source->cell.group();
  if (total.count > 0) add(copy, {}, total);
  copy.has_problems = source->has_problems;
  if (source->has_problems) copy.problem = source->problem;
}

void Taps::close_scope() {
  const std::uint64_t scope = nodes_.current().event->order;
  for (Store*& first = nodes_.current().stores; first != nullptr;) {
    Store& store = *std::exchange(first, first->next);
    TapState& tap = store.tap;
    const auto needs_it = [&](plan::JobId job) { return parking_.holds_since(job, scope); };
    if (std::ranges::any_of(tap.tap.holders, needs_it)) move_to_archive(store, scope);
    assert(store.pending == 0 && store.open == 0 && !store.holds_items() && "no item is lost with its scope");
    assert(tap.open.back() == &store);

    if (store.index != nullptr) store.index->clear();
    if (store.has_problems) clear_problems(store);
    // The cell keeps its bytes for the next scope, unless they are many.
    if (store.arena.footprint() > largest_kept_arena) {
      store.arena.release();
      store.cell.data = {};
    }
    store.cell.count = store.cell.data.size = 0;
    store.cell.number = 0;
    store.depth = no_depth;
    tap.open.pop_back();
    store.next = std::exchange(tap.free, &store);
  }
}

[[gnu::noinline]] void Taps::move_to_archive(Store& store, std::uint64_t scope) {
  Store& archived = archive(store.tap);
  const auto archived_as = [&](std::string_view key) {
    keys_.clear();
    return archived_key(scope, key, keys_);
  };
  const auto move = [&](std::string_view key, const Group& group) { add(archived, archived_as(key), group); };
  if (store.index != nullptr) store.index->drain(move);
  if (store.cell.count > 0) move({}, store.cell.group());
  if (store.holds_items()) {
    store.with_held = nullptr;
    drain_held(*store.held, store.tap.aggregate,
               [&](std::uint64_t order, std::string_view key, const Group& group) {
                 hold(archived, order, archived_as(key), group);
               });
  }
  if (store.problem) add_problem_under(archived, archived_as({}), store.problem.bytes());
  if (store.problems_by_key != nullptr) {
    store.problems_by_key->drain([&](std::string_view key, const Group& group) {
      add_problem_under(archived, archived_as(key), group.data);
    });
  }
  archived.pending += std::exchange(store.pending, 0);
}

Depth Taps::archive_home(const TapState& tap) const {
  Depth home = no_depth;
  for (const plan::JobId job : tap.tap.holders) {
    const Depth depth = parking_.outermost(job);
    if (depth != no_depth && (home == no_depth || depth < home)) home = depth;
  }
  return home;
}

void Taps::tidy_archive(TapState& tap) {
  if (tap.archive == nullptr || archive_home(tap) != no_depth) return;
  tap.archive->index->clear();
  tap.archive->imported = nullptr;
  tap.archive->imported_until = 0;
  clear_problems(*tap.archive);
}

}  // namespace xcsl::stream
