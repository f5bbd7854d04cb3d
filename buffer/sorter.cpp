#include "buffer/sorter.hpp"

#include <deque>
#include <queue>

namespace xcsl::buffer {
namespace {

constexpr std::size_t merge_width = 16;

}  // namespace

Sorter::Sorter(SpillFile& file, std::size_t memory, Ties ties)
    : file_(file),
      memory_(memory),
      ties_(ties),
      records_(file.budget()),
      entries_(file.budget()),
      runs_(file.budget()),
      encoded_(file.budget()) {}

void Sorter::add(const Rank& rank, std::string_view record) {
  // Growing the entries holds them three times over for a moment.
  const std::size_t growth = entries_.size() == entries_.capacity() ? 2 * entries_.size() * sizeof(Entry) : 0;
  if (footprint() + growth > memory_) spill();
  entries_.push_back({rank, entries_.size(), records_.copy(record)});
}

Sorter::Visitor Sorter::writer_to(Spool& spool) {
  spool.spill();
  return [this, &spool](const Rank& rank, std::string_view record) {
    encoded_.clear();
    for (const std::uint64_t part : rank) encoded_.put_varint(part);
    encoded_.append(record);
    spool.add(encoded_.view());
  };
}

void Sorter::spill() {
  if (!entries_.empty()) {
    Spool run(file_);
    drain_memory(writer_to(run));
    run.spill();
    runs_.push_back({std::move(run), 0});
  }
  records_.release();
  entries_ = Vector<Entry>(file_.budget());
  while (runs_.size() >= merge_width && runs_[runs_.size() - merge_width].merges == runs_.back().merges) {
    const unsigned merges = runs_.back().merges + 1;
    Spool merged(file_);
    merge_runs(runs_.size() - merge_width, writer_to(merged));
    merged.spill();
    runs_.push_back({std::move(merged), merges});
  }
}

void Sorter::drain(const Visitor& visit) {
  if (runs_.empty()) return drain_memory(visit);
  spill();
  merge_runs(0, visit);
}

inline bool Sorter::precedes(const Entry& a, const Entry& b) const {
  if (const auto order = a.rank <=> b.rank; std::is_neq(order)) return std::is_lt(order);
  return ties_ == Ties::by_bytes ? a.record < b.record : a.arrival < b.arrival;
}

void Sorter::drain_memory(const Visitor& visit) {
  std::ranges::sort(entries_, [this](const Entry& a, const Entry& b) { return precedes(a, b); });
  for (const Entry& entry : entries_) visit(entry.rank, entry.record);
  entries_.clear();
  records_.clear();
}

void Sorter::merge_runs(std::size_t from, const Visitor& visit) {
  {
    // A head's `arrival` is its run.
    const auto follows = [this](const Entry& a, const Entry& b) { return precedes(b, a); };
    std::priority_queue<Entry, std::vector<Entry>, decltype(follows)> heads(follows);
    std::deque<Spool::Reader> readers;
    const auto advance = [&](std::size_t run) {
      std::string_view encoded;
      if (!readers[run].next(encoded)) return;
      ByteReader in(encoded);
      Rank rank{};
      for (std::uint64_t& part : rank) part = in.varint();
      heads.push({rank, run, in.rest()});
    };
    for (std::size_t run = from; run < runs_.size(); ++run) {
      readers.emplace_back(runs_[run].spool, Spool::Reader::Mode::consume);
      advance(run - from);
    }
    while (!heads.empty()) {
      const auto [rank, run, record] = heads.top();
      heads.pop();
      visit(rank, record);
      advance(run);
    }
  }
  while (runs_.size() > from) runs_.pop_back();
}

}  // namespace xcsl::buffer
