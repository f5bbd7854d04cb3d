#include "buffer/partition_join.hpp"

namespace xcsl::buffer {
namespace {

constexpr std::size_t parts_per_split = 16;
constexpr unsigned deepest_split = 8;
constexpr std::uint64_t items_per_probe_worth_a_filter = 4;
constexpr std::size_t hot_key_cache = std::size_t{32} << 10;

}  // namespace

HotKey::HotKey(SpillFile& file, std::string_view its_key) : key(file.budget()), pages(file, hot_key_cache) {
  key.assign(its_key);
}

Group HotKey::group() const {
  return {.count = count, .data = {reinterpret_cast<const char*>(&rows), sizeof rows}, .overflow = &pages};
}

PartitionJoin::PartitionJoin(SpillFile& file, std::span<Index* const> indexes,
                             std::span<const PartitionedSpool* const> probes, KeyOf key_of,
                             std::size_t memory)
    : file_(file),
      indexes_(indexes),
      probes_(probes),
      key_of_(std::move(key_of)),
      table_limit_(memory / 2 / std::max<std::size_t>(indexes.size(), 1)),
      reader_(file.budget()),
      hot_keys_(indexes.size()),
      filtered_(file.budget()) {
  std::uint64_t most_items = 0;
  for (const Index* index : indexes) {
    tables_.emplace_back(file.budget(), index->aggregate());
    most_items = std::max(most_items, index->log().count());
  }
  std::uint64_t probe_count = 0;
  for (const PartitionedSpool* spool : probes) probe_count += spool->count();
  if (most_items > items_per_probe_worth_a_filter * probe_count)
    filter_.emplace(file.budget(), probe_count / partition_count, memory / 16);
}

void PartitionJoin::run(std::size_t partition, const Visitor& visit) {
  const Source source = [&](std::size_t number, const auto& visit_slice) {
    return reader_.slices(
        number < indexes_.size() ? indexes_[number]->log() : *probes_[number - indexes_.size()], partition,
        visit_slice);
  };
  const auto is_empty = [&](const PartitionedSpool* probes) { return !probes->has_any(partition); };
  if (std::ranges::all_of(probes_, is_empty)) return;
  const Source needed = filter_ ? filtered(source, *filter_) : source;
  const std::size_t weight = splits_at_once_ ? split(needed, 1, visit) : join(needed, 1, visit);
  splits_at_once_ = weight > table_limit_;
}

PartitionJoin::Source PartitionJoin::filtered(const Source& source, KeyFilter& filter) {
  filter.clear();
  for (std::size_t spool = 0; spool < probes_.size(); ++spool) {
    source(indexes_.size() + spool, [&](std::uint64_t, std::string_view records) {
      for (ByteReader in(records); !in.done();) filter.add(key_of_(spool, in.sized()));
      return true;
    });
  }
  return [this, &source, &filter](std::size_t number, const auto& visit_slice) {
    if (number >= indexes_.size()) return source(number, visit_slice);
    return source(number, [&](std::uint64_t base, std::string_view items) {
      // A slice that is larger than a block has a key with many rows, which is better not copied.
      if (items.size() > 4 * file_.block_size()) return visit_slice(base, items);
      filtered_.clear();
      for (ByteReader in(items); !in.done();) {
        const std::string_view item = in.sized();
        if (filter.may_hold(ByteReader(item).sized())) filtered_.put_sized(item);
      }
      return visit_slice(base, filtered_.view());
    });
  };
}

bool PartitionJoin::add_items(std::size_t number, std::string_view items) {
  HotKey* const hot = hot_keys_[number].get();
  if (hot == nullptr) return tables_[number].add_all(items, table_limit_);
  for (ByteReader in(items); !in.done();) {
    const char* const begin = in.rest().data();
    ByteReader item(in.sized());
    Group group;
    if (indexes_[number]->aggregate().read(item, group) == hot->key.view()) {
      hot->pages.append(group.data);
      hot->rows.size = hot->pages.size();
      hot->count += group.count;
    } else if (!tables_[number].add_all({begin, in.rest().data()}, table_limit_)) {
      return false;
    }
  }
  return true;
}

bool PartitionJoin::build(const Source& source) {
  for (std::size_t number = 0; number < tables_.size(); ++number) {
    GroupTable& table = tables_[number];
    const auto fill = [&] {
      table.clear();
      return source(number, [&](std::uint64_t, std::string_view items) { return add_items(number, items); });
    };
    const auto has_hot_key = [&] { return table.size() == 1 || table.largest_blob() > table_limit_ / 2; };
    hot_keys_[number] = nullptr;
    if (fill()) continue;
    if (has_hot_key() && indexes_[number]->aggregate().appends) {
      std::size_t most = 0;
      table.for_each([&](std::string_view key, const Group& group) {
        if (group.data.size() < most) return;
        most = group.data.size();
        hot_keys_[number] = std::make_unique<HotKey>(file_, key);
      });
      if (fill()) continue;
    }
    has_hot_key_ = has_hot_key();
    for (GroupTable& each : tables_) each.release();
    return false;
  }
  return true;
}

std::size_t PartitionJoin::join(const Source& source, unsigned level, const Visitor& visit) {
  has_tables_ = build(source);
  if (!has_tables_ && !has_hot_key_ && level < deepest_split) return split(source, level, visit);
  for (std::size_t spool = 0; spool < probes_.size(); ++spool) {
    source(indexes_.size() + spool, [&](std::uint64_t base, std::string_view records) {
      visit(spool, base, records);
      return true;
    });
  }
  std::size_t weight = 0;
  for (const GroupTable& table : tables_) weight = std::max(weight, table.weight());
  return weight;
}

/// A part has a spool for each source, in which each record is a slice of its own.
std::size_t PartitionJoin::split(const Source& source, unsigned level, const Visitor& visit) {
  const std::size_t sources = indexes_.size() + probes_.size();
  const KeyHasher hash(level);
  Vector<Spool> parts(file_.budget());
  parts.reserve(sources * parts_per_split);
  Bytes slice(file_.budget());
  for (std::size_t number = 0; number < sources; ++number) {
    for (std::size_t part = 0; part < parts_per_split; ++part) parts.emplace_back(file_).spill();
    const std::span<Spool> own = std::span(parts).last(parts_per_split);
    source(number, [&](std::uint64_t base, std::string_view records) {
      for (ByteReader in(records); !in.done();) {
        const std::string_view record = in.sized();
        const std::string_view key =
            number < indexes_.size() ? ByteReader(record).sized() : key_of_(number - indexes_.size(), record);
        slice.clear();
        slice.put_varint(base);
        slice.put_sized(record);
        own[hash(key) % parts_per_split].add(slice.view());
      }
      return true;
    });
    for (Spool& part : own) part.spill();
  }
  std::size_t weight = 0;
  for (std::size_t part = 0; part < parts_per_split; ++part) {
    const Source of_part = [&](std::size_t number, const auto& visit_slice) {
      Spool::Reader reader(parts[number * parts_per_split + part]);
      for (std::string_view record; reader.next(record);) {
        ByteReader in(record);
        const std::uint64_t base = in.varint();
        if (!visit_slice(base, in.rest())) return false;
      }
      return true;
    };
    bool is_probed = false;
    for (std::size_t number = indexes_.size(); number < sources; ++number)
      is_probed |= !parts[number * parts_per_split + part].empty();
    if (is_probed) weight += join(of_part, level + 1, visit);
  }
  return weight;
}

}  // namespace xcsl::buffer
