#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <string_view>

#include "buffer/arena.hpp"
#include "buffer/spool.hpp"

namespace xcsl::buffer {

/// A stable external merge sort of records by a numeric rank.
class Sorter {
 public:
  using Rank = std::array<std::uint64_t, 3>;
  using Visitor = std::function<void(const Rank&, std::string_view record)>;

  /// How records of one rank are ordered.
  enum class Ties : bool { by_arrival, by_bytes };

  /// Holds about `memory` bytes at most, and a block for each run that is being merged.
  Sorter(SpillFile& file, std::size_t memory, Ties ties = Ties::by_arrival);

  void add(const Rank& rank, std::string_view record);
  /// Visits the records in order, and leaves the sorter empty.
  void drain(const Visitor& visit);
  /// Moves all to disk.
  void spill();

  bool empty() const { return entries_.empty() && runs_.empty(); }
  std::size_t footprint() const { return records_.footprint() + entries_.capacity() * sizeof(Entry); }

 private:
  struct Entry {
    Rank rank;
    std::size_t arrival;
    std::string_view record;
  };
  struct Run {
    Spool spool;
    unsigned merges;
  };

  bool precedes(const Entry& a, const Entry& b) const;
  void drain_memory(const Visitor& visit);
  void merge_runs(std::size_t from, const Visitor& visit);
  Visitor writer_to(Spool& spool);

  SpillFile& file_;
  std::size_t memory_;
  Ties ties_;
  Arena records_;
  Vector<Entry> entries_;
  Vector<Run> runs_;
  Bytes encoded_;
};

}  // namespace xcsl::buffer
