#include "stream/functions/aggregates.hpp"

#include <string>

#include <fmt/format.h>

#include <boost/container/small_vector.hpp>

#include "buffer/group_rows.hpp"
#include "stream/atomic/arithmetic.hpp"
#include "stream/atomic/lexical.hpp"
#include "stream/value/decimal.hpp"
#include "stream/value/number.hpp"
#include "stream/value/text.hpp"

namespace xcsl::stream {
namespace {

using buffer::Aggregate;
using buffer::Arena;
using buffer::Cell;
using buffer::Group;

void add(Cell& cell, const Group& later, Arena&) { cell.number += later.number; }

template <class Better>
void keep_number(Cell& cell, const Group& later, Arena&) {
  if (cell.count == 0 || std::isnan(cell.number) || Better()(later.number, cell.number))
    cell.number = later.number;
}

template <class Better>
void keep_text(Cell& cell, const Group& later, Arena& arena) {
  if (later.data.empty()) return;
  if (cell.data.size == 0 || Better()(later.data, cell.data.view())) cell.data.assign(later.data, arena);
}

void keep_first(Cell& cell, const Group& later, Arena& arena) {
  if (cell.count > 0 && cell.number <= later.number) return;
  cell.number = later.number;
  cell.data.assign(later.data, arena);
}

void add_decimal(Cell& cell, const Group& later, Arena& arena) {
  if (cell.count > 0 && is_failed_sum(cell.data.view())) return;
  std::string total(later.data);
  try {
    const Arena::Scope scratch(arena);
    if (cell.count > 0 && !is_failed_sum(total))
      total = decimal_calculate(plan::Arithmetic::add, cell.data.view(), later.data, arena);
  } catch (const RunError& error) {
    total = Problem::error(error).bytes();
  }
  cell.data.assign(total, arena);
}

void add_item(Cell& cell, const Group& later, Arena& arena) {
  if (later.data.empty()) return;
  boost::container::small_vector<char, 48> total;
  {
    const Arena::Scope scratch(arena);
    std::string_view sum;
    try {
      sum = boxed(add_to_sum(Items(cell.count > 0 ? cell.data.view() : "").first(),
                             *Items(later.data).begin(), arena),
                  arena);
    } catch (const DynamicError& error) {
      sum = boxed({ItemType::none, error.what()}, arena);
    }
    total.assign(sum.begin(), sum.end());
  }
  cell.data.assign({total.data(), total.size()}, arena);
}

void append(Cell& cell, const Group& later, Arena& arena) {
  if (later.overflow == nullptr) return cell.data.append(later.data, arena);
  buffer::GroupRows reader(later);
  for (std::string_view rows; reader.next(rows);) cell.data.append(rows, arena);
}

}  // namespace

const Aggregate& aggregate_of(plan::Fold fold) {
  static constexpr Aggregate count;
  static constexpr Aggregate sum{.has_number = true, .merge = add};
  static constexpr Aggregate decimal_sum{.has_data = true, .merge = add_decimal};
  static constexpr Aggregate item_sum{.has_data = true, .merge = add_item};
  static constexpr Aggregate min{
      .has_number = true, .origin_follows_number = true, .merge = keep_number<std::less<>>};
  static constexpr Aggregate max{.has_number = true, .merge = keep_number<std::greater<>>};
  static constexpr Aggregate first{.has_number = true, .has_data = true, .merge = keep_first};
  static constexpr Aggregate least_text{.has_data = true, .merge = keep_text<std::less<>>};
  static constexpr Aggregate greatest_text{.has_data = true, .merge = keep_text<std::greater<>>};
  static constexpr Aggregate rows{.has_data = true, .appends = true, .merge = append};
  switch (fold) {
    case plan::Fold::exists:
    case plan::Fold::count: return count;
    case plan::Fold::sum: return sum;
    case plan::Fold::decimal_sum: return decimal_sum;
    case plan::Fold::item_sum:
    case plan::Fold::exact_item_sum: return item_sum;
    case plan::Fold::min: return min;
    case plan::Fold::max: return max;
    case plan::Fold::first: return first;
    case plan::Fold::least_text: return least_text;
    case plan::Fold::greatest_text: return greatest_text;
    default: return rows;
  }
}

Item add_to_sum(std::optional<Item> total, Item next, Arena& arena) {
  for (const Item item : {total.value_or(next), next}) {
    if (item.type == ItemType::none) throw DynamicError(std::string(item.bytes));
  }
  if (next.type == ItemType::untyped) next = as_operand(next, arena);
  const bool is_length = is_duration(next.type) && next.type != ItemType::duration;
  if (total ? !(is_numeric(total->type) ? is_numeric(next.type) : total->type == next.type)
            : !is_numeric(next.type) && !is_length) {
    throw DynamicError("FORG0006", fmt::format("sum() cannot add {}{}", describe(next, arena),
                                               total ? fmt::format(" to {}", describe(*total, arena)) : ""));
  }
  return total ? calculate(plan::Arithmetic::add, *total, next, 0, arena) : next;
}

DynamicError several_nodes(std::string_view user, std::string_view first_text) {
  return {"XPTY0004",
          fmt::format(
              "{} takes one node, but has several{}; pick one with [1], or test each with 'every'", user,
              first_text.empty() ? "" : fmt::format(", of which the first is \"{}\"", excerpt(first_text)))};
}

Group empty_group(plan::Fold fold) {
  return {.number = fold == plan::Fold::sum ? 0 : not_a_number,
          .data = fold == plan::Fold::decimal_sum ? "0" : ""};
}

}  // namespace xcsl::stream
