#pragma once

#include <list>

#include "buffer/group_table.hpp"
#include "buffer/spool.hpp"

namespace xcsl::buffer {

/// Groups by key, of any total size. In memory it answers at once. After `spill` it only logs what it is
/// given, and answers batches of questions: log and questions are partitioned by hash, and joined one
/// partition at a time.
class Index {
 public:
  /// How much memory a batch of questions may use, and a call now and then that may throw to abandon it.
  struct Allowance {
    std::size_t memory;
    std::function<void()> heartbeat;
  };

  Index(SpillFile& file, const Aggregate& aggregate);

  void add(std::string_view key, const Group& group) {
    if (table_.next_growth() > largest_kept_table || table_.is_full()) [[unlikely]] {
      spill_unless_it_can_grow();
    }
    spilled_ ? log(key, group) : table_.add(key, group);
  }
  /// Empty once the index has spilled.
  const GroupTable& table() const { return table_; }

  bool spilled() const { return spilled_; }
  void spill();
  std::size_t footprint() const { return table_.footprint() + log_.footprint(); }

  /// Each question is a varint ticket and a key, in the order of the tickets. Each answer is the ticket and
  /// then what `read_answer` reads, in that order too. Uses up the questions.
  Spool answer(Spool& questions, const Allowance& allowance);
  /// Returns the key. An overflow lasts until the index is cleared.
  std::string_view read_answer(ByteReader& in, Group& group) const;

  /// Visits the groups, those of one key in the order they came, and leaves the index empty.
  void drain(const GroupVisitor& visit);
  void clear();

 private:
  class Join;

  static constexpr std::size_t largest_kept_table = 2048;

  void spill_unless_it_can_grow();
  void log(std::string_view key, const Group& group);

  SpillFile& file_;
  const Aggregate& aggregate_;
  GroupTable table_;
  bool spilled_ = false;
  Spool log_;
  Vector<Spool> partitions_;  // what the log held when questions last came
  std::list<Spool, Allocator<Spool>> overflows_;
  Bytes record_;
};

}  // namespace xcsl::buffer
