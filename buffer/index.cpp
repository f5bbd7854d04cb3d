#include "buffer/index.hpp"

#include <cassert>
#include <limits>

#include "buffer/group_rows.hpp"

namespace xcsl::buffer {
namespace {

constexpr std::size_t no_limit = std::numeric_limits<std::size_t>::max();

// Shares of the budget, in percent.
constexpr std::size_t for_prompt_tables = 60;
constexpr std::size_t after_catching_up = 70;

/// Smaller tables come and go with each record. If they counted, the moment at which a large one spills would
/// depend on the record at hand.
constexpr std::size_t smallest_counted_table = std::size_t{64} << 10;

/// An entry's header and slots, and the room that a table keeps spare.
constexpr std::size_t table_bytes_per_key = 64;

}  // namespace

bool build_table(PartitionedSpool::Reader& reader, const PartitionedSpool& log, std::size_t partition,
                 GroupTable& table, std::size_t limit) {
  return reader.slices(log, partition,
                       [&](std::uint64_t, std::string_view items) { return table.add_all(items, limit); });
}

Index::Index(IndexSpace& space, const Aggregate& aggregate, Mode mode)
    : space_(space),
      aggregate_(aggregate),
      mode_(mode),
      first_(space.file.budget(), aggregate),
      most_keys_(most_keys_at_first()),
      logs_(mode == Mode::log_only),
      log_(space.file) {}

std::size_t Index::most_keys_at_first() const {
  return mode_ == Mode::prompt  ? no_limit
         : mode_ == Mode::delta ? space_.cached_keys / 32
                                : space_.cached_keys;
}

std::uint64_t Index::weight_of_log() const {
  return (aggregate_.appends ? 2 : 1) * log_.size() + log_.count() * table_bytes_per_key / 2;
}

void Index::start_logging() {
  logs_ = true;
  is_behind_.store(true, std::memory_order_relaxed);
}

void Index::decide_to_log() {
  const Budget& budget = space_.file.budget();
  const std::size_t growth = first_.next_growth();
  const std::size_t needed = growth + budget.limit() / 8;
  if (mode_ != Mode::prompt) {
    if (first_.size() >= most_keys_ || needed > budget.available()) start_logging();
    return;
  }
  if (const std::size_t size = first_.footprint(); size >= smallest_counted_table)
    space_.prompt_bytes += size - std::exchange(prompt_bytes_, size);
  const bool may_grow =
      prompt_bytes_ == 0 || space_.prompt_bytes + growth <= budget.limit() / 100 * for_prompt_tables;
  if (may_grow && needed > budget.available() && space_.make_room) space_.make_room(needed);
  if (!may_grow || needed > budget.available() || first_.is_full()) spill();
}

void Index::set_shared(bool is_shared) {
  is_shared_ = is_shared;
  // Nothing feeds a prompt index while it is shared.
  if (mode_ == Mode::prompt || mode_ == Mode::log_only) return;
  logs_ = is_shared || !log_.empty() || tables_ != nullptr;
  is_behind_.store(logs_, std::memory_order_relaxed);
}

void Index::wait_for_readers() const {
  if (is_shared_) space_.workers.drain();
}

std::size_t Index::table_footprint() const {
  if (tables_ == nullptr) return first_.footprint();
  std::size_t sum = 0;
  for (const auto& table : tables_->of) sum += table->footprint();
  return sum;
}

void Index::for_each_in_tables(const GroupVisitor& visit) const {
  if (tables_ == nullptr) return first_.for_each(visit);
  for (const auto& table : tables_->of) table->for_each(visit);
}

void Index::release_tables() {
  first_.release();
  tables_ = nullptr;
  space_.prompt_bytes -= std::exchange(prompt_bytes_, 0);
}

/// Keys may well repeat, so for a long log of short items one partition is tried.
std::size_t Index::estimate_growth() {
  constexpr std::size_t fewest_sampled = 256 * partition_count;
  constexpr std::size_t longest_sampled = 256;
  log_.seal();
  const std::size_t most = 2 * weight_of_log();
  if (aggregate_.appends || log_.count() < fewest_sampled || log_.size() / log_.count() > longest_sampled)
    return most;
  Budget& budget = space_.file.budget();
  GroupTable sample(budget, aggregate_);
  PartitionedSpool::Reader reader(budget);
  if (!build_table(reader, log_, 0, sample, budget.available() / partition_count)) return most;
  return std::min(most, (2 * sample.weight() + largest_kept_table) * partition_count);
}

bool Index::has_room(std::size_t bytes) const {
  const Budget& budget = space_.file.budget();
  return budget.used() + bytes <= budget.limit() / 100 * after_catching_up;
}

void Index::move_log_to_tables() {
  wait_for_readers();
  Budget& budget = space_.file.budget();
  const bool stays_small = tables_ == nullptr && first_.size() + log_.count() <= space_.cached_keys;
  if (tables_ == nullptr && !stays_small) {
    auto tables = std::make_unique<Tables>();
    for (auto& table : tables->of) table = std::make_unique<GroupTable>(budget, aggregate_);
    first_.for_each([&](std::string_view key, const Group& group) {
      tables->of[partition_of(first_.hash(key))]->add(key, group);
    });
    first_.release();
    tables_ = std::move(tables);
  }
  const std::size_t affordable =
      budget.available() / (16 * space_.file.block_size() + (std::size_t{256} << 10));
  space_.workers.for_each(partition_count, stays_small ? 1 : std::max<std::size_t>(affordable, 1),
                          [&](std::size_t partition, unsigned) {
                            PartitionedSpool::Reader reader(budget);
                            build_table(reader, log_, partition,
                                        stays_small ? first_ : *tables_->of[partition], no_limit);
                          });
  log_.clear();
  next_compaction_ = refused_count_ = 0;
}

bool Index::catch_up() {
  if (!is_behind()) return true;
  if (mode_ == Mode::prompt || mode_ == Mode::log_only) return false;
  if (!log_.empty()) {
    // A log that has spilled is mostly too large, and slow to sample.
    if (log_.has_spilled() && log_.count() < 2 * refused_count_) return false;
    refused_count_ = log_.count();
    if (!has_room(estimate_growth())) return false;
    move_log_to_tables();
  }
  if (is_shared_) return false;
  // With a table for each partition, the next item starts a log again.
  logs_ = false;
  most_keys_ = tables_ != nullptr ? 0 : space_.cached_keys;
  is_behind_.store(false, std::memory_order_relaxed);
  return true;
}

void Index::compact() {
  last_count_ = log_.count();
  const std::size_t least = std::min(space_.file.budget().limit() / 16, std::size_t{16} << 20);
  if (mode_ == Mode::prompt || mode_ == Mode::log_only || log_.has_spilled() ||
      log_.size() < std::max<std::uint64_t>(next_compaction_, least))
    return;
  next_compaction_ = 2 * log_.size();
  const std::size_t growth = estimate_growth();
  if (growth < log_.size() / 2 && has_room(growth)) move_log_to_tables();
}

void Index::move_tables_to_log(bool to_disk) {
  start_logging();
  if (tables_ == nullptr && first_.size() == 0) return;
  assert(!log_.has_spilled() && "a spill takes the tables along");
  wait_for_readers();
  PartitionedSpool later(std::move(log_));
  const std::size_t largest_log = space_.file.budget().limit() / 32;
  for_each_in_tables([&](std::string_view key, const Group& group) {
    for_each_piece(aggregate_, group, space_.file.block_size(), [&](const Group& piece) {
      log(key, piece);
      if (to_disk && log_.footprint() > largest_log) log_.spill(space_.workers);
    });
  });
  release_tables();
  log_.append(later.take());
}

void Index::spill() {
  move_tables_to_log(true);
  log_.spill(space_.workers);
}

void Index::prepare_join() {
  if (!is_behind()) return;
  if (tables_ == nullptr && (first_.size() == 0 || has_room(2 * first_.weight()))) {
    move_tables_to_log(false);
  } else if (!catch_up()) {
    spill();
  }
  log_.seal();
}

PartitionedSpool::Parcel Index::take() {
  if (first_.size() > 0 || tables_ != nullptr) move_tables_to_log(false);
  // Keys that did not repeat in this parcel will hardly do so in the next.
  logs_ = mode_ == Mode::log_only || log_.count() > most_keys_;
  is_behind_.store(false, std::memory_order_relaxed);
  return log_.take();
}

void Index::append(PartitionedSpool::Parcel&& items) {
  if (items.runs.empty() && !logs_) {
    PartitionedSpool::for_each_record(items, [this](std::string_view item) {
      ByteReader in(item);
      Group group;
      const std::string_view key = aggregate_.read(in, group);
      add(key, group);
    });
    return;
  }
  assert(mode_ != Mode::prompt || logs_);
  start_logging();
  log_.append(std::move(items));
}

void Index::drain(const GroupVisitor& visit) {
  for_each_in_tables(visit);
  log_.seal();
  PartitionedSpool::Reader reader(space_.file.budget());
  for (std::size_t partition = 0; partition < partition_count && !log_.empty(); ++partition) {
    reader.records(log_, partition, [&](std::uint64_t, std::string_view item) {
      ByteReader in(item);
      Group group;
      const std::string_view key = aggregate_.read(in, group);
      visit(key, group);
    });
  }
  clear();
}

void Index::clear() {
  tables_ != nullptr || first_.footprint() > largest_kept_table ? release_tables() : first_.clear();
  if (!logs_ && most_keys_ > 0) return;
  logs_ = mode_ == Mode::log_only;
  is_behind_.store(false, std::memory_order_relaxed);
  most_keys_ = most_keys_at_first();
  next_compaction_ = refused_count_ = 0;
  log_.clear();
  overflow_ = nullptr;
}

void Index::write_answer(Bytes& out, std::string_view key, const Group& group) const {
  aggregate_.write(out, key, group);
  if (aggregate_.appends) out.put_varint(reinterpret_cast<std::uintptr_t>(group.overflow));
}

std::string_view Index::read_answer(ByteReader& in, Group& group) const {
  const std::string_view key = aggregate_.read(in, group);
  if (aggregate_.appends)
    group.overflow = reinterpret_cast<PagedBytes*>(in.varint());  // NOLINT(performance-no-int-to-ptr)
  return key;
}

}  // namespace xcsl::buffer
