// The functions on sequences, and the parts from which the planner builds their streaming forms.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "stream/atomic/arithmetic.hpp"
#include "stream/atomic/cast.hpp"
#include "stream/atomic/lexical.hpp"
#include "stream/atomic/order.hpp"
#include "stream/functions/aggregates.hpp"
#include "stream/functions/builtin.hpp"
#include "stream/value/number.hpp"
#include "stream/value/rows.hpp"

namespace xcsl::stream {
namespace {

using plan::Comparison;

/// How many items come before a position, which may be any number.
std::size_t count_before(double position) {
  return position > 1 ? static_cast<std::size_t>(std::min(position, 1e15)) - 1 : 0;
}

buffer::Vector<Item> listed(Items items, const Call& call) {
  buffer::Vector<Item> all(call.arena.budget());
  for (const Item item : items) all.push_back(item);
  return all;
}

Scalar joined(std::initializer_list<Items> parts, const Call& call) {
  ItemList all(call.arena);
  for (const Items part : parts) all.add(part);
  return Call::of(all.items());
}

Scalar item_at(const Call& call) {
  const double position = call.number(1);
  if (!(position >= 1) || position != std::floor(position)) return Call::none();
  return Call::of(call.items(0).drop(count_before(position)).take(1));
}

Scalar subsequence(const Call& call) {
  const double start = round_half_up(call.number(1));
  const double end = call.has(2) ? start + round_half_up(call.number(2)) : HUGE_VAL;
  if (!(start < end)) return Call::none();
  return Call::of(call.items(0).take(count_before(end)).drop(count_before(start)));
}

Scalar remove(const Call& call) {
  if (call.number(1) < 1) return call.arguments[0];
  const std::size_t before = count_before(call.number(1));
  return joined({call.items(0).take(before), call.items(0).drop(before + 1)}, call);
}

Scalar insert_before(const Call& call) {
  const std::size_t before = count_before(call.number(1));
  return joined({call.items(0).take(before), call.items(2), call.items(0).drop(before)}, call);
}

Scalar reverse(const Call& call) {
  char* const begin = call.arena.allocate(call.text(0).size());
  char* at = begin + call.text(0).size();
  for (Items rest = call.items(0); !rest.empty(); rest = rest.drop(1)) {
    const std::string_view item = rest.take(1).bytes();
    buffer::copy_bytes(at -= item.size(), item);
  }
  return Call::of(Items({begin, call.text(0).size()}));
}

Scalar index_of(const Call& call) {
  const std::optional<Item> sought = call.item(1);
  ItemList positions(call.arena);
  std::int64_t position = 0;
  for (const Item item : call.items(0)) {
    ++position;
    if (sought && !is_nan(item) && is_same_value(item, *sought, call.zone()))
      positions.add(integer_item(position, call.arena));
  }
  return Call::of(positions.items());
}

/// Keeps the first of each value.
Scalar distinct_values(const Call& call) {
  const buffer::Vector<Item> items = listed(call.items(0), call);
  // Numbers of different types are equal if they are equal in the less exact.
  const bool has_floating = std::ranges::any_of(items, plan::is_floating, &Item::type);
  buffer::Vector<std::pair<std::string_view, std::size_t>> keyed(call.arena.budget());
  const bool has_float = std::ranges::count(items, ItemType::float_, &Item::type) > 0;
  for (const Item item : items) {
    const Item rough =
        has_floating && is_numeric(item.type)
            ? floating_item(has_float ? ItemType::float_ : ItemType::double_, double_of(item), call.arena)
            : item;
    keyed.emplace_back(sort_key(rough, call.zone(), call.arena), keyed.size());
  }
  std::sort(keyed.begin(), keyed.end());
  buffer::Vector<std::size_t> kept(call.arena.budget());
  std::size_t first_alike = 0;
  for (std::size_t at = 0; at < keyed.size(); ++at) {
    if (at > 0 && keyed[at].first != keyed[at - 1].first) first_alike = kept.size();
    const auto is_same = [&](std::size_t other) {
      return is_same_value(items[other], items[keyed[at].second], call.zone());
    };
    if (std::none_of(kept.begin() + static_cast<std::ptrdiff_t>(first_alike), kept.end(), is_same))
      kept.push_back(keyed[at].second);
  }
  std::sort(kept.begin(), kept.end());
  ItemList distinct(call.arena);
  for (const std::size_t index : kept) distinct.add(items[index]);
  return Call::of(distinct.items());
}

Scalar deep_equal(const Call& call) {
  Items::Iterator right = call.items(1).begin();
  for (const Item left : call.items(0)) {
    if (right == Items::end() || !is_same_value(left, *right, call.zone())) return of_boolean(false);
    ++right;
  }
  return of_boolean(right == Items::end());
}

/// The arguments are the items, and a key for each.
Scalar sort_by(const Call& call) {
  const buffer::Vector<Item> items = listed(call.items(0), call);
  buffer::Vector<std::pair<Item, std::size_t>> keys(call.arena.budget());
  for (const Item key : call.items(1)) keys.emplace_back(key, keys.size());
  keys.resize(std::min(keys.size(), items.size()));
  std::stable_sort(keys.begin(), keys.end(), [&](const auto& a, const auto& b) {
    return compare_items(Comparison::less, a.first, b.first, call.zone(), call.arena) ||
           (is_nan(a.first) && !is_nan(b.first));
  });
  ItemList sorted(call.arena);
  for (const auto& [key, index] : keys) sorted.add(items[index]);
  return Call::of(sorted.items());
}

std::optional<Item> total_of(const Call& call) {
  if (!call.items(0).has_several())
    return call.item(0) ? std::optional(add_to_sum({}, *call.item(0), call.arena)) : std::nullopt;
  std::optional<Item> total;
  buffer::Bytes held(call.arena.budget());
  for (const Item item : call.items(0)) {
    const buffer::Arena::Scope scope(call.arena);
    const Item sum = add_to_sum(total, item, call.arena);
    held.assign(call.arena.copy(sum.bytes));
    total = {sum.type, held.view()};
  }
  if (total) total->bytes = call.arena.copy(total->bytes);
  return total;
}

/// sum(items, zero)
Scalar sum(const Call& call) {
  const std::optional<Item> total = total_of(call);
  return total ? call.of(*total) : call.has(1) ? call.arguments[1] : call.of(Item{ItemType::integer, "0"});
}

std::optional<Item> extreme_of(const Call& call, Comparison better) {
  std::optional<Item> best;
  ItemType promoted = ItemType::none;
  for (Item item : call.items(0)) {
    if (item.type == ItemType::untyped) item = cast(item, ItemType::double_, call.arena);
    const Item rival = best.value_or(item);
    if (comparison_class(item.type) != comparison_class(rival.type) || !have_order(item.type, rival.type)) {
      throw DynamicError("FORG0006",
                         fmt::format("min() and max() cannot put {} in order{}", describe(item, call.arena),
                                     best ? fmt::format(" with {}", describe(rival, call.arena)) : ""));
    }
    if (is_floating(item.type)) promoted = std::max(promoted, item.type);
    if (primitive_of(item.type) == ItemType::string) promoted = ItemType::string;
    if (!best || is_nan(item) || compare_items(better, item, rival, call.zone(), call.arena)) best = item;
  }
  return best && is_promoted(best->type, promoted) ? cast(*best, promoted, call.arena) : best;
}

template <Comparison better>
Scalar extreme(const Call& call) {
  const std::optional<Item> best = extreme_of(call, better);
  return best ? call.of(*best) : Call::none();
}

/// The item behind its key, so that the least or the greatest of such texts holds the best item.
Scalar keyed(Item item, const Call& call, std::string_view key = {}) {
  if (key.empty()) key = sort_key(item, call.zone(), call.arena);
  const std::string_view bytes = boxed(item, call.arena);
  char* const begin = call.arena.allocate(key.size() + 1 + bytes.size());
  char* const zero = buffer::copy_bytes(begin, key);
  *zero = '\0';
  return of_string({begin, buffer::copy_bytes(zero + 1, bytes)});
}

Scalar unkeyed(const Call& call) { return Call::of(Items(call.text(0).substr(call.text(0).find('\0') + 1))); }

/// A row whose one column is the item's key, or none for a value that equals nothing.
Scalar key_row(const Call& call) {
  const std::optional<Item> item = call.item(0);
  return of_string(item && !is_nan(*item) ? row_of(sort_key(*item, call.zone(), call.arena), call.arena)
                                          : "");
}

/// NaN beats all.
template <Comparison better>
Scalar keyed_extreme(const Call& call) {
  const std::optional<Item> best = extreme_of(call, better);
  if (!best) return of_string({});
  return keyed(*best, call, is_nan(*best) && better == Comparison::greater ? "\xFF" : "");
}

/// Each item behind its position, for a loop that asks for that.
Scalar numbered(const Call& call) {
  ItemList all(call.arena);
  double position = 0;
  for (const Item item : call.items(0)) {
    all.add(make_item(ItemType::double_, ++position, call.arena));
    all.add(item);
  }
  ItemList pairs(call.arena);
  for (Items rest = all.items(); !rest.empty(); rest = rest.drop(2))
    pairs.add(Item{ItemType::none, rest.take(2).bytes()});
  return Call::of(pairs.items());
}

constexpr Builtin sequences[] = {
    {"exists", [](const Call& c) { return of_boolean(!c.items(0).empty()); }},
    {"count", [](const Call& c) { return of_number(static_cast<double>(c.items(0).size())); }},
    {"head", [](const Call& c) { return Call::of(c.items(0).take(1)); }},
    {"tail", [](const Call& c) { return Call::of(c.items(0).drop(1)); }},
    {"last-item",
     [](const Call& c) {
       return Call::of(c.items(0).drop(std::max<std::size_t>(c.items(0).size(), 1) - 1));
     }},
    {"item-at", item_at},
    {"subsequence", subsequence},
    {"remove", remove},
    {"insert-before", insert_before},
    {"reverse", reverse},
    {"index-of", index_of},
    {"distinct-values", distinct_values},
    {"deep-equal", deep_equal},
    {"sort-by", sort_by},
    {"sum", sum},
    {"min", extreme<Comparison::less>},
    {"max", extreme<Comparison::greater>},
    {"keyed-min", keyed_extreme<Comparison::less>},
    {"keyed-max", keyed_extreme<Comparison::greater>},
    {"unkeyed", unkeyed},
    {"bound", unkeyed},  // of a comparison that one item decides, so that it may be made early
    {"sort-key",
     [](const Call& c) { return of_string(c.item(0) ? sort_key(*c.item(0), c.zone(), c.arena) : ""); }},
    {"key-row", key_row},
    {"keyed",
     [](const Call& c) { return c.item(0) && !is_nan(*c.item(0)) ? keyed(*c.item(0), c) : of_string({}); }},
    {"numbered", numbered},
    {"pair", [](const Call& c) { return Call::of(Items(c.item(0).value_or(Item{}).bytes)); }},
};

}  // namespace

std::span<const Builtin> sequence_builtins() { return sequences; }

}  // namespace xcsl::stream
