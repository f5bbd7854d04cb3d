#pragma once

#include <deque>
#include <optional>
#include <span>

#include "buffer/group_rows.hpp"
#include "buffer/index.hpp"
#include "buffer/key_filter.hpp"

namespace xcsl::buffer {

/// A key whose rows are too many for a table, and so are in pages of their own.
struct HotKey {
  HotKey(SpillFile& file, std::string_view its_key);
  Group group() const;

  Bytes key;
  mutable PagedBytes pages;
  Overflow rows;
  std::uint64_t count = 0;
};

/// Brings the logs of some indexes together with the records that probe them, one partition at a time. Each
/// thread needs its own.
class PartitionJoin {
 public:
  /// Is given the number of a spool of probes, and one of its records.
  using KeyOf = std::function<std::string_view(std::size_t spool, std::string_view record)>;
  /// The same with a base and sized records, end to end.
  using Visitor = std::function<void(std::size_t spool, std::uint64_t base, std::string_view records)>;

  /// The indexes have had `prepare_join`, and the probes are sealed. The tables take about `memory` bytes.
  PartitionJoin(SpillFile& file, std::span<Index* const> indexes,
                std::span<const PartitionedSpool* const> probes, KeyOf key_of, std::size_t memory);

  void run(std::size_t partition, const Visitor& visit);

  /// During a visit: the groups of that index under the keys of the records. Null if several keys' are too
  /// large.
  const GroupTable* table(std::size_t index) const { return has_tables_ ? &tables_[index] : nullptr; }
  /// The one key that such a table leaves out, or null.
  const HotKey* hot_key(std::size_t index) const { return hot_keys_[index].get(); }

 private:
  /// Visits the slices of a log, or with a number beyond the logs those of probes.
  using Source = std::function<bool(std::size_t number, const PartitionedSpool::Reader::SliceVisitor& visit)>;

  /// Leaves out most items that no probe asks for.
  Source filtered(const Source& source, KeyFilter& filter);
  /// Returns the weight of the tables, of all parts together if it had to split.
  std::size_t join(const Source& source, unsigned level, const Visitor& visit);
  bool build(const Source& source);
  bool add_items(std::size_t number, std::string_view items);
  std::size_t split(const Source& source, unsigned level, const Visitor& visit);

  SpillFile& file_;
  std::span<Index* const> indexes_;
  std::span<const PartitionedSpool* const> probes_;
  KeyOf key_of_;
  std::size_t table_limit_;
  PartitionedSpool::Reader reader_;
  std::deque<GroupTable> tables_;
  std::vector<std::unique_ptr<HotKey>> hot_keys_;
  std::optional<KeyFilter> filter_;  // if the probes are few beside the items
  Bytes filtered_;
  bool splits_at_once_ = false;  // as partitions are much alike, and the last was too large
  bool has_tables_ = false;
  bool has_hot_key_ = false;
};

}  // namespace xcsl::buffer
