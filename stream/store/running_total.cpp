#include "stream/store/running_total.hpp"

#include "buffer/sorter.hpp"

namespace xcsl::stream {

using buffer::Group;

RunningTotal::RunningTotal(buffer::SpillFile& file, const buffer::Aggregate& aggregate, const Group& start)
    : aggregate_(aggregate),
      log_(file, 4 * file.block_size()),
      read_(file.budget()),
      written_(file.budget()),
      arena_(file.budget()) {
  append(0, start);
}

/// An entry is its order, the total, the item, and its own place, by which the log is read backwards.
void RunningTotal::append(std::uint64_t order, const Group& item) {
  buffer::Cell total;
  for (const Group& part : {log_.size() > 0 ? last().total : Group(), item}) {
    if (part.count > 0) aggregate_.add(total, part, arena_);
  }
  written_.clear();
  written_.put_varint(order);
  aggregate_.write(written_, {}, total.group());
  aggregate_.write(written_, {}, item);
  written_.put(log_.size());
  log_.append(written_.view());
  arena_.clear();
}

RunningTotal::Entry RunningTotal::last() {
  const std::uint64_t end = log_.size() - sizeof(std::uint64_t);
  Entry entry{.at = log_.value_at<std::uint64_t>(end)};
  log_.read(entry.at, end - entry.at, read_.prepare(end - entry.at));
  buffer::ByteReader in({read_.data(), end - entry.at});
  entry.order = in.varint();
  aggregate_.read(in, entry.total);
  entry.encoded_item = in.rest();
  return entry;
}

void RunningTotal::add(std::uint64_t order, const Group& item) {
  buffer::Sorter later(log_.file(), log_.file().budget().limit() / 32);
  for (Entry entry = last(); entry.order > order; entry = last()) {
    later.add({entry.order}, entry.encoded_item);
    log_.truncate(entry.at);
  }
  append(order, item);
  later.drain([&](const buffer::Sorter::Rank& rank, std::string_view encoded) {
    buffer::ByteReader in(encoded);
    Group again;
    aggregate_.read(in, again);
    append(rank[0], again);
  });
}

}  // namespace xcsl::stream
