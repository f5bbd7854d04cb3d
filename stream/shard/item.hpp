#pragma once

#include "stream/functions/aggregates.hpp"
#include "stream/store/taps.hpp"

namespace xcsl::stream::shard {

/// A group on its way from the stores of a tap in one process to those in another.
struct Item {
  enum class Table : std::uint8_t {
    root,
    archive,  // whose keys begin with their scope
    root_problems,
    archive_problems,
    problem_of_all_keys,  // of the root
  };

  static bool is_archived(Table table) { return table == Table::archive || table == Table::archive_problems; }
  static bool is_problem(Table table) { return table >= Table::root_problems; }

  static Item read(std::string_view record, const TapState& tap) {
    buffer::ByteReader in(record);
    Item item{in.get<Table>()};
    item.key = item.aggregate(tap).read(in, item.group);
    if (!in.done()) item.order = in.varint();
    return item;
  }

  void write(buffer::Bytes& out, const TapState& tap) const {
    out.clear();
    out.put(table);
    aggregate(tap).write(out, key, group);
    if (order != 0) out.put_varint(order);
  }

  const buffer::Aggregate& aggregate(const TapState& tap) const {
    return is_problem(table) ? aggregate_of(plan::Fold::least_text) : tap.aggregate;
  }

  /// Its order, or 0 for the root.
  std::uint64_t scope() const { return is_archived(table) ? buffer::ByteReader(key).varint() : 0; }

  Table table = Table::root;
  std::string_view key = {};
  buffer::Group group = {};
  std::uint64_t order = 0;  // if it was held back; else it comes before all of its shard that were
};

/// A key that one partition wants from another. It has the table `root` or `archive`.
struct Question {
  static Question read(std::string_view record) {
    buffer::ByteReader in(record);
    return {in.get<Item::Table>(), in.rest()};
  }

  void write(buffer::Bytes& out) const {
    out.clear();
    out.put(table);
    out.append(key);
  }

  Item::Table table;
  std::string_view key;
};

inline Store& store_of(Taps& taps, TapState& tap, Item::Table table) {
  return Item::is_archived(table) ? taps.archive(tap) : taps.store(tap, root_depth);
}

}  // namespace xcsl::stream::shard
