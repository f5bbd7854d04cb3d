#pragma once

#include <atomic>
#include <functional>
#include <memory>

#include "buffer/group_table.hpp"
#include "buffer/paged_bytes.hpp"
#include "buffer/partitioned_spool.hpp"

namespace xcsl::buffer {

/// What the indexes of one engine share.
struct IndexSpace {
  SpillFile& file;
  Workers& workers;
  /// A table with more keys has outgrown the cache.
  std::size_t cached_keys = 8192;
  /// A reader goes through so many rows of a key one by one. More are sorted and searched.
  std::size_t scanned_rows = 64;
  /// Frees that many bytes if it can, by spilling anything but tables.
  std::function<void(std::size_t)> make_room = {};
  /// What the large tables of prompt indexes take in all.
  std::size_t prompt_bytes = 0;
};

/// Groups by key, of any total size. The earlier items are in hash tables, and the later ones in a log that
/// is partitioned by hash. While the log has any, the index is *behind*: what it finds is only the start of a
/// group, and whole answers come from `catch_up`, from a join of each partition, or from `answer`.
class Index {
 public:
  enum class Mode : std::uint8_t {
    prompt,    // logs only once it has spilled, at a moment that the prompt indexes alone decide
    deferred,  // logs once its table has outgrown the cache
    delta,     // the same, but sooner, as its items are only passed on
    log_only,  // never merges two items
  };

  /// How much memory a batch of questions may use, and a call now and then that may throw to abandon it.
  struct Allowance {
    std::size_t memory;
    std::function<void()> heartbeat;
  };

  Index(IndexSpace& space, const Aggregate& aggregate, Mode mode);
  Index(const Index&) = delete;
  Index& operator=(const Index&) = delete;
  ~Index() { space_.prompt_bytes -= prompt_bytes_; }

  void add(std::string_view key, const Group& group) {
    if (!logs_ && (first_.size() >= most_keys_ || first_.next_growth() > largest_kept_table)) [[unlikely]] {
      decide_to_log();
    }
    logs_ ? log(key, group) : first_.add(key, group);
  }

  /// Among the items that are in tables.
  [[gnu::always_inline]] GroupTable::Entry find(std::string_view key) const {
    const std::uint64_t hash = first_.hash(key);
    return table_for(hash).find(key, hash);
  }
  const GroupTable& table_for(std::uint64_t hash) const {
    return source_->tables_ == nullptr ? source_->first_ : *source_->tables_->of[partition_of(hash)];
  }
  const KeyHasher& hasher() const { return first_.hash; }
  /// Whether a lookup is likely to miss the cache.
  bool is_large() const { return source_->tables_ != nullptr || source_->first_.size() > space_.cached_keys; }

  bool is_behind() const { return source_->is_behind_.load(std::memory_order_relaxed); }
  const Aggregate& aggregate() const { return aggregate_; }
  const PartitionedSpool& log() const { return log_; }
  /// About what the log would take in tables, if no key were repeated.
  std::uint64_t weight_of_log() const;
  /// Whether the log has not grown since the last `compact`.
  bool has_rested() const { return last_count_ == log_.count(); }

  /// Moves the log into the tables, on all workers, if they would fit. Returns whether the index is up to
  /// date.
  bool catch_up();
  /// The same, if that would free much of the memory that the log takes, as when few keys repeat.
  void compact();
  /// Leaves all items in the log, sealed, unless it can catch up instead.
  void prepare_join();
  void spill();

  std::size_t table_footprint() const;
  std::size_t footprint() const { return table_footprint() + log_.footprint(); }

  /// While it is shared, tasks of the workers may read the tables, which so change only when none is left.
  void set_shared(bool is_shared);
  /// From now on, finds what a shared index has.
  void view(const Index& shared) { source_ = &shared; }

  /// All items, which no longer are here. It must not have spilled.
  PartitionedSpool::Parcel take();
  /// They come after all others.
  void append(PartitionedSpool::Parcel&& items);

  /// Each question is a varint ticket and a key, in the order of the tickets. Each answer is the ticket and
  /// then what `read_answer` reads, in that order too. Uses up the questions.
  Spool answer(Spool& questions, const Allowance& allowance);
  void write_answer(Bytes& out, std::string_view key, const Group& group) const;
  /// Returns the key. An overflow lasts until the index is cleared.
  std::string_view read_answer(ByteReader& in, Group& group) const;

  /// Visits the groups, those of one key in the order they came, and leaves the index empty.
  void drain(const GroupVisitor& visit);
  void clear();

 private:
  class Join;

  struct Tables {
    std::array<std::unique_ptr<GroupTable>, partition_count> of;
  };

  static constexpr std::size_t largest_kept_table = 2048;

  std::size_t most_keys_at_first() const;
  void decide_to_log();
  void log(std::string_view key, const Group& group) {
    log_.add(partition_of(first_.hash(key)), aggregate_.room(key, group),
             [&](char* at) { return aggregate_.write(at, key, group); });
  }
  void start_logging();
  void wait_for_readers() const;
  std::size_t estimate_growth();
  bool has_room(std::size_t bytes) const;
  void move_log_to_tables();
  void move_tables_to_log(bool to_disk);
  void for_each_in_tables(const GroupVisitor& visit) const;
  void release_tables();

  IndexSpace& space_;
  const Aggregate& aggregate_;
  const Mode mode_;
  const Index* source_ = this;
  GroupTable first_;                // until there is one for each partition
  std::unique_ptr<Tables> tables_;  // or null
  std::size_t most_keys_;
  bool logs_;
  bool is_shared_ = false;
  std::atomic<bool> is_behind_{false};
  PartitionedSpool log_;
  std::size_t prompt_bytes_ = 0;
  std::uint64_t next_compaction_ = 0;  // the log's size at which that is worth another try
  std::uint64_t refused_count_ = 0;    // the log's count when it last could not catch up
  std::uint64_t last_count_ = 0;
  std::unique_ptr<PagedBytes> overflow_;  // or null
};

/// Adds the items in one partition of an index's log to a table. Gives up when that has outgrown `limit`,
/// unless no split could help.
bool build_table(PartitionedSpool::Reader& reader, const PartitionedSpool& log, std::size_t partition,
                 GroupTable& table, std::size_t limit);

}  // namespace xcsl::buffer
