#include "buffer/index.hpp"

namespace xcsl::buffer {

Index::Index(SpillFile& file, const Aggregate& aggregate)
    : file_(file),
      aggregate_(aggregate),
      table_(file.budget(), aggregate),
      log_(file),
      partitions_(file.budget()),
      overflows_(file.budget()),
      record_(file.budget()) {}

void Index::spill_unless_it_can_grow() {
  const Budget& budget = file_.budget();
  if (table_.next_growth() + budget.limit() / 8 > budget.available() || table_.is_full()) spill();
}

void Index::log(std::string_view key, const Group& group) {
  record_.clear();
  aggregate_.write(record_, key, group);
  log_.add(record_.view());
}

void Index::spill() {
  spilled_ = true;
  log_.spill();
  table_.for_each([this](std::string_view key, Group group) {
    // A long run of rows goes in pieces, so that it need not be copied whole. Each row is length-prefixed.
    while (aggregate_.appends && group.data.size() > file_.block_size()) {
      ByteReader rows(group.data);
      while (!rows.done() && group.data.size() - rows.rest().size() < file_.block_size()) rows.sized();
      if (rows.done()) break;
      log(key, {1, 0, group.data.substr(0, group.data.size() - rows.rest().size())});
      group.data = rows.rest();
    }
    log(key, group);
  });
  table_.release();
  log_.spill();
  record_.release();
}

void Index::drain(const GroupVisitor& visit) {
  table_.for_each(visit);
  const auto visit_all = [&](Spool& spool) {
    Spool::Reader reader(spool, Spool::Reader::Mode::consume);
    for (std::string_view record; reader.next(record);) {
      ByteReader in(record);
      Group group;
      const std::string_view key = aggregate_.read(in, group);
      visit(key, group);
    }
  };
  std::for_each(partitions_.begin(), partitions_.end(), visit_all);
  visit_all(log_);
  clear();
}

void Index::clear() {
  table_.footprint() > largest_kept_table ? table_.release() : table_.clear();
  if (!std::exchange(spilled_, false)) return;
  log_.clear();
  partitions_.clear();
  overflows_.clear();
}

std::string_view Index::read_answer(ByteReader& in, Group& group) const {
  const std::string_view key = aggregate_.read(in, group);
  if (aggregate_.appends)
    group.overflow = reinterpret_cast<Spool*>(in.varint());  // NOLINT(performance-no-int-to-ptr)
  return key;
}

}  // namespace xcsl::buffer
