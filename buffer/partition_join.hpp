#pragma once

#include <deque>
#include <span>

#include "buffer/index.hpp"

namespace xcsl::buffer {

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

  /// During a visit: the groups of that index under the keys of the records. Null if one key's are too large.
  const GroupTable* table(std::size_t index) const { return has_tables_ ? &tables_[index] : nullptr; }

 private:
  /// Visits the slices of a log, or with a number beyond the logs those of probes.
  using Source = std::function<bool(std::size_t number, const PartitionedSpool::Reader::SliceVisitor& visit)>;

  void join(const Source& source, unsigned level, const Visitor& visit);
  bool build(const Source& source);
  void split(const Source& source, unsigned level, const Visitor& visit);

  SpillFile& file_;
  std::span<Index* const> indexes_;
  std::span<const PartitionedSpool* const> probes_;
  KeyOf key_of_;
  std::size_t table_limit_;
  PartitionedSpool::Reader reader_;
  std::deque<GroupTable> tables_;
  bool has_tables_ = false;
  bool has_hot_key_ = false;
};

}  // namespace xcsl::buffer
