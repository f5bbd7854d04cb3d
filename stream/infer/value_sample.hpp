#pragma once

// Distinct sampling: a sample keeps the values whose hash starts with `level` zero bits, and counts each. All
// samples use one hash, so a value that is in one and missing from another is really missing from that
// column.

#include <cstdint>
#include <vector>

#include "buffer/budget.hpp"

namespace xcsl::stream::infer {

class ValueSample;

/// The memory of all samples. When it runs short, the largest is thinned, so small tables stay whole.
class SamplePool {
 public:
  explicit SamplePool(std::size_t memory);

  void give_up(std::size_t bytes);

 private:
  friend class ValueSample;

  /// Thins only samples of more than `bytes`.
  bool make_room(std::size_t bytes);
  bool thin_largest(std::size_t above);

  buffer::Budget budget_;
  std::size_t largest_table_;
  std::size_t limit_;  // leaves room to rebuild one table
  std::vector<ValueSample*> samples_;
};

class ValueSample {
 public:
  struct Overlap {
    std::uint64_t rows = 0;  // that both samples cover
    std::uint64_t missing_rows = 0;
    std::uint64_t found_values = 0;
  };

  ValueSample(SamplePool& pool, std::size_t most_slots);
  ValueSample(const ValueSample&) = delete;

  void add(std::uint64_t hash) {
    if (covers(hash) && !is_dropped_) insert(hash);
  }
  /// For a column that can no longer be a key or a reference.
  void drop();

  bool is_dropped() const { return is_dropped_; }
  bool is_whole() const { return level_ == 0 && !is_dropped_; }

  // Estimates, which are exact while the sample is whole.
  std::uint64_t rows() const { return rows_ << level_; }
  std::uint64_t distinct() const { return size_ << level_; }
  std::uint64_t repeats() const { return rows() - distinct(); }
  /// How many pairs of rows have the same value.
  double equal_pairs() const;

  /// Gives up, with what it has seen so far, once most of the values turn out to be missing from `keys`.
  Overlap look_up_in(const ValueSample& keys) const;

 private:
  friend class SamplePool;

  struct Slot {
    std::uint64_t hash = 0;
    std::uint64_t count = 0;
  };

  bool covers(std::uint64_t hash) const { return hash <= ~std::uint64_t{0} >> level_; }
  std::size_t bytes() const { return slots_.size() * sizeof(Slot); }
  std::size_t position_of(std::uint64_t hash) const;
  void insert(std::uint64_t hash);
  /// Raises the level until the values fit.
  void rebuild(std::size_t slots);

  SamplePool& pool_;
  std::size_t most_slots_;
  buffer::Vector<Slot> slots_;
  std::uint64_t size_ = 0;
  std::uint64_t rows_ = 0;
  unsigned level_ = 0;
  bool is_dropped_ = false;
};

}  // namespace xcsl::stream::infer
