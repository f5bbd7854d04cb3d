#pragma once

// What the taps hold. Each open scope that has been fed has a store, which is recycled at the scope's end
// tag, so a tap is as cheap for a million small scopes as for one huge one. If a parked context may still
// need a store then, its groups move to the tap's archive, under keys that begin with the scope's order.

#include <deque>
#include <memory>

#include "buffer/index.hpp"
#include "buffer/sorter.hpp"
#include "stream/common/pass_options.hpp"
#include "stream/common/wrong_guess.hpp"
#include "stream/store/parking.hpp"
#include "stream/store/partition.hpp"
#include "stream/store/running_total.hpp"
#include "stream/value/problem.hpp"

namespace xcsl::stream {

struct TapState;

struct Store {
  /// Without a mode it has no index.
  Store(TapState& owner, buffer::IndexSpace& space, std::optional<buffer::Index::Mode> mode);
  Store(const Store&) = delete;
  Store& operator=(const Store&) = delete;
  ~Store() { arena.budget().release(charged); }

  bool holds_items() const { return held != nullptr && !held->empty(); }
  /// Whether each item that has ended has been added.
  bool has_all_ended() const { return pending == open && !holds_items(); }

  bool has_spilled() const {
    return (index != nullptr && index->is_behind()) ||
           (problems_by_key != nullptr && problems_by_key->is_behind()) ||
           (imported != nullptr && imported->log().has_spilled()) ||
           (fetched != nullptr && fetched->is_behind());
  }

  buffer::Cell cell;  // if the tap has no keys
  Depth depth = no_depth;
  bool has_problems = false;
  std::uint64_t pending = 0;  // items that are parked or still open, and may yet feed it
  std::uint64_t open = 0;     // the latter
  std::uint64_t latest = 0;   // the order of the last item
  Store* next = nullptr;      // of the same node, or free
  TapState& tap;
  std::unique_ptr<buffer::Index> index;
  /// Of an archive: the scopes that chunks have archived, none of which is beyond `imported_until`.
  std::unique_ptr<buffer::Index> imported;
  std::uint64_t imported_until = 0;
  /// Null unless it has only the keys that its Partition owns, and these that were fetched from others.
  std::unique_ptr<buffer::Index> fetched;
  /// Items of an ordered fold that came while an earlier one was pending.
  std::unique_ptr<buffer::Sorter> held;
  std::unique_ptr<RunningTotal> with_held;  // the cell and those, once a snapshot has needed that
  /// The first problem that the feeder met. With keys, as in `sum(//a[@k = $k]/@n)`, an `n` that is no number
  /// concerns only the readers of its `k`, and so goes into `problems_by_key`.
  Problem problem;
  std::unique_ptr<buffer::Index> problems_by_key;
  buffer::Arena arena;
  std::size_t charged;
};

struct TapState {
  TapState(const plan::Tap& planned, buffer::Budget& budget);

  /// Null if nothing has been fed there.
  Store* at(Depth depth) const {
    if (tap.at_root) return root;
    if (open.empty() || open.back()->depth < depth) return nullptr;
    return open.back()->depth == depth ? open.back() : outer(depth);
  }
  Store* outer(Depth depth) const;

  const plan::Tap& tap;
  const buffer::Aggregate& aggregate;
  buffer::Group empty;
  buffer::Vector<Store*> open;  // from the outermost in
  Store* root = nullptr;        // outlasts its document
  Store* archive = nullptr;
  Store* free = nullptr;
};

/// One item for a tap.
struct TapItem {
  std::uint64_t order = 0;
  std::string_view keys;  // rows
  buffer::Group group{.count = 1};
};

/// What lanes may see of a store of the spine.
struct SharedStore {
  plan::TapId tap;
  Depth depth;
  buffer::Index* index;
  buffer::Cell cell = {};
  std::uint64_t open = 0;
  Problem problem = {};
};

/// What a chunk adds to such a store, or with `no_depth` to an archive.
struct StoreDelta {
  plan::TapId tap;
  Depth depth;
  std::uint64_t count;
  double number;
  std::string data;
  buffer::PartitionedSpool::Parcel items = {};
  Problem problem = {};
  buffer::PartitionedSpool::Parcel problems_by_key = {};
};

class Taps {
 public:
  using ItemVisitor = std::function<void(std::uint64_t order, std::string_view key, const buffer::Group&)>;

  Taps(const plan::Program& program, OpenNodes& nodes, Parking& parking, buffer::IndexSpace& space,
       PassRole role);

  TapState& operator[](plan::TapId tap) { return taps_[tap]; }
  auto& stores() { return stores_; }
  /// The depth of a scope that other shards have items for too, if the tap can have one.
  Depth shared_scope(const plan::Tap& tap) const {
    return role_ == PassRole::shard && tap.document == 0 && !tap.is_within_document ? root_depth : no_depth;
  }
  /// Null unless the pass is one.
  Partition* partition() const { return partition_; }
  void set_partition(Partition& partition) { partition_ = &partition; }

  /// These two make the store if there is none.
  Store& store(TapState& tap, Depth depth) {
    if (depth <= spine_ && tap.tap.watched) throw WrongGuess(tap.tap.feeder);
    Store* store = tap.at(depth);
    return store != nullptr ? *store : open(tap, depth);
  }
  Store& archive(TapState& tap);

  /// `scope` is the scope's order, which only an archive needs; otherwise it may be 0.
  void feed(Store& store, std::uint64_t scope, const TapItem& item, buffer::Arena& scratch) {
    if (store.index == nullptr && !must_hold(store))
      return store.tap.aggregate.add(store.cell, item.group, store.arena);
    if (buffer::ByteReader in(item.keys); scope == 0 && !in.done() && !must_hold(store)) {
      if (const std::string_view key = in.sized(); in.done()) return store.index->add(key, item.group);
    }
    feed_each_key(store, scope, item, scratch);
  }
  /// For the readers of `keys`; without any, for all of the scope.
  void add_problem(Store& store, std::uint64_t scope, std::optional<std::string_view> keys,
                   std::string_view problem, buffer::Arena& scratch);
  /// These two take a key as the store has it, which in an archive begins with the scope.
  void add_under(Store& store, std::string_view key, std::uint64_t order, const buffer::Group& group);
  void add_problem_under(Store& store, std::string_view key, std::string_view problem);
  /// Leaves the store without items. Those that were held back come with their orders, and others with 0.
  static void drain(Store& store, const ItemVisitor& visit);
  /// Once no item is pending, adds those that were held back.
  static void settle(Store& store) {
    if (store.pending == 0 && store.holds_items()) release_held(store);
  }

  /// At the current node.
  void take_snapshot(TapState& snapshot);
  void close_scope();
  /// Whether every item has reached its tap.
  bool are_complete() const {
    return std::ranges::none_of(stores_,
                                [](const Store& store) { return store.pending > 0 || store.holds_items(); });
  }
  /// Empties the archive if no parked context can need it.
  void tidy_archive(TapState& tap);
  /// The outermost node whose end a context that may need the archive waits for.
  Depth archive_home(const TapState& tap) const;

  // taps_in_chunks.cpp
  /// The open stores that lanes can use, while `is_fed_here` says which taps this thread goes on feeding.
  std::vector<SharedStore> share(const std::function<bool(plan::TapId)>& is_fed_here);
  static void stop_sharing(std::span<const SharedStore> shared);
  /// These two are for a lane.
  void stand_in_for(std::span<const SharedStore> shared, Depth spine);
  std::vector<StoreDelta> take_deltas();
  void merge(StoreDelta& delta, std::uint64_t last_order);

  plan::TapId id_of(const TapState& tap) const { return static_cast<plan::TapId>(&tap - taps_.data()); }
  /// The key of a group in an archive.
  static std::string_view archived_key(std::uint64_t scope, std::string_view key, buffer::Arena& arena);

 private:
  static bool must_hold(const Store& store) {
    return plan::is_ordered(store.tap.tap.fold) && (store.pending > 0 || store.holds_items());
  }
  static void release_held(Store& store);

  Store& open(TapState& tap, Depth depth);
  Store& open_any(TapState& tap, Depth depth);
  Store& make_stand_in(TapState& tap);
  void feed_each_key(Store& store, std::uint64_t scope, const TapItem& item, buffer::Arena& scratch);
  void hold(Store& store, std::uint64_t order, std::string_view key, const buffer::Group& group);
  static void clear_problems(Store& store);
  void move_to_archive(Store& store, std::uint64_t scope);

  OpenNodes& nodes_;
  Parking& parking_;
  buffer::IndexSpace& space_;
  const PassRole role_;
  Partition* partition_ = nullptr;
  Depth spine_ = no_depth;                   // in a lane
  std::unique_ptr<buffer::Index> no_items_;  // what a stand-in finds if nothing is shared
  std::vector<TapState> taps_;
  std::deque<Store, buffer::Allocator<Store>> stores_;
  buffer::Arena keys_;
  buffer::Bytes record_;
};

}  // namespace xcsl::stream
