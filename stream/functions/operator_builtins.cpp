// What XPath 3.1 says with operators and keywords, and the conversions between sequences and plain scalars.
#include <fmt/format.h>

#include "stream/atomic/arithmetic.hpp"
#include "stream/atomic/cast.hpp"
#include "stream/atomic/lexical.hpp"
#include "stream/atomic/order.hpp"
#include "stream/functions/aggregates.hpp"
#include "stream/functions/builtin.hpp"
#include "stream/value/number.hpp"
#include "stream/value/text.hpp"

namespace xcsl::stream {
namespace {

using plan::SequenceType;

/// A range is written out, so it must fit in memory.
constexpr std::int64_t longest_range = 2'000'000;

Scalar box(const Call& call) {
  const auto type = call.code<ItemType>(1);
  if (is_textual(type) || call.arguments[0].type == plan::Type::string)
    return call.of(Item{type, call.text(0)});
  if (type == ItemType::boolean) return call.of(boolean_item(call.number(0) != 0));
  if (type == ItemType::double_) return call.of(make_item(type, call.number(0), call.arena));
  // After an error, or while it is blocked, a count may be anything.
  const double count = std::isfinite(call.number(0)) ? call.number(0) : 0;
  return call.of(integer_item(static_cast<std::int64_t>(count), call.arena));
}

bool effective_boolean(Items items, buffer::Arena& arena) {
  if (items.empty()) return false;
  const Item first = *items.begin();
  if (first.type == ItemType::node) return true;
  if (!items.has_several()) {
    if (is_textual(first.type)) return !first.bytes.empty();
    if (is_numeric(first.type) || first.type == ItemType::boolean)
      return cast(first, ItemType::boolean, arena).as<bool>();
  }
  throw DynamicError(
      "FORG0006",
      fmt::format("{}{} is neither true nor false; compare it with something, or use exists()",
                  items.has_several() ? "a sequence that starts with " : "", describe(first, arena)));
}

bool has_count_of(Items items, const SequenceType& type) {
  return items.empty() ? type.may_be_empty : type.may_be_many || !items.has_several();
}

bool is_instance(Items items, const SequenceType& type) {
  for (const Item item : items) {
    if (!derives_from(item.type, type.item)) return false;
  }
  return has_count_of(items, type);
}

/// The arguments are the value, its type, who wants it, and the error's code.
[[noreturn]] void wrong_type(const Call& call, const std::string& found) {
  throw DynamicError(call.text(3), fmt::format("{} needs {}, but has {}", call.text(2),
                                               type_name(SequenceType::unpacked(call.number(1))), found));
}

void check_count(const Call& call, const SequenceType& type) {
  const Items items = call.items(0);
  if (has_count_of(items, type)) return;
  if (items.empty()) wrong_type(call, "nothing");
  wrong_type(call, fmt::format("{} items, of which the first is {}", items.size(),
                               describe(*items.begin(), call.arena)));
}

/// The function conversion rules, or without `converts` only their check.
template <bool converts>
Scalar require_type(const Call& call) {
  const auto type = SequenceType::unpacked(call.number(1));
  if (is_instance(call.items(0), type)) return call.arguments[0];
  check_count(call, type);
  ItemList converted(call.arena);
  for (Item item : call.items(0)) {
    if (!derives_from(item.type, type.item)) {
      const bool is_cast =
          item.type == ItemType::untyped && is_atomic(type.item) && type.item != ItemType::qname;
      if (!converts || !(is_cast || is_promoted(item.type, type.item)))
        wrong_type(call, describe(item, call.arena));
      item = cast(item, type.item, call.arena);
    }
    converted.add(item);
  }
  return Call::of(converted.items());
}

Scalar cast_each(const Call& call) {
  const auto type = call.code<ItemType>(1);
  if (!call.items(0).has_several()) return call.map([&](Item item) { return cast(item, type, call.arena); });
  ItemList all(call.arena);
  for (const Item item : call.items(0)) all.add(cast(item, type, call.arena));
  return Call::of(all.items());
}

Scalar castable(const Call& call) {
  const auto type = SequenceType::unpacked(call.number(1));
  const std::optional<Item> item = call.item(0);
  return of_boolean(has_count_of(call.items(0), type) &&
                    (!item || is_castable(*item, type.item, call.arena)));
}

Scalar untyped_to_double(const Call& call) {
  const std::optional<double> number = parse_double(call.text(0));
  return of_number(
      number ? *number : cast({ItemType::untyped, call.text(0)}, ItemType::double_, call.arena).as<double>());
}

Scalar general_compare(const Call& call) {
  const auto beside = [&](Item item, Item other) {
    return item.type == ItemType::untyped ? cast(item, compared_as(other.type), call.arena) : item;
  };
  for (const Item left : call.items(0)) {
    for (const Item right : call.items(1)) {
      const buffer::Arena::Scope scope(call.arena);
      if (compare_items(call.code<plan::Comparison>(2), beside(left, right), beside(right, left), call.zone(),
                        call.arena))
        return of_boolean(true);
    }
  }
  return of_boolean(false);
}

Scalar range(const Call& call) {
  const std::optional<Item> first = call.item(0);
  const std::optional<Item> last = call.item(1);
  if (!first || !last) return Call::none();
  const double steps = double_of(calculate(plan::Arithmetic::subtract, *last, *first, 0, call.arena));
  if (steps >= longest_range) {
    throw DynamicError(
        "XPDY0130",
        fmt::format("the range from {} to {} has more than {} numbers; compare with its bounds instead",
                    excerpt(first->bytes), excerpt(last->bytes), longest_range));
  }
  ItemList numbers(call.arena);
  buffer::Arena scratch(call.arena.budget());
  scratch.allocate(1);
  for (std::int64_t step = 0; static_cast<double>(step) <= steps; ++step) {
    const buffer::Arena::Scope scope(scratch);
    numbers.add(calculate(plan::Arithmetic::add, *first, integer_item(step, scratch), 0, scratch));
  }
  return Call::of(numbers.items());
}

/// Whether a predicate with that value holds at that position.
Scalar holds_at(const Call& call) {
  const Items value = call.items(0);
  const bool is_position = !value.empty() && !value.has_several() && is_numeric((*value.begin()).type);
  return of_boolean(is_position ? double_of(*value.begin()) == call.number(1)
                                : effective_boolean(value, call.arena));
}

/// error(code, description)
Scalar error(const Call& call) {
  const std::optional<Item> code = call.item(0);
  throw DynamicError(code ? QName(*code).local : "FOER0000",
                     call.has(1) ? std::string(call.text(1)) : "error() was called");
}

constexpr Builtin operators[] = {
    {"box", box},
    {"unbox-string",
     [](const Call& c) { return of_string(c.item(0) ? string_of(*c.item(0), c.arena) : ""); }},
    {"unbox-double",
     [](const Call& c) { return of_number(c.item(0) ? double_of(*c.item(0)) : not_a_number); }},
    {"effective-boolean", [](const Call& c) { return of_boolean(effective_boolean(c.items(0), c.arena)); }},
    {"convert", require_type<true>},
    {"treat", require_type<false>},
    {"instance-of",
     [](const Call& c) { return of_boolean(is_instance(c.items(0), SequenceType::unpacked(c.number(1)))); }},
    {"cast", cast_each},
    {"castable", castable},
    {"untyped-to-double", untyped_to_double},
    {"general-compare", general_compare},
    {"value-compare",
     [](const Call& c) {
       return c.map_pair([&](Item a, Item b) {
         return boolean_item(compare_items(c.code<plan::Comparison>(2), a, b, c.zone(), c.arena));
       });
     }},
    {"calculate",
     [](const Call& c) {
       return c.map_pair(
           [&](Item a, Item b) { return calculate(c.code<plan::Arithmetic>(2), a, b, c.zone(), c.arena); });
     }},
    {"idiv",
     [](const Call& c) { return c.map_pair([&](Item a, Item b) { return divide_whole(a, b, c.arena); }); }},
    {"minus", [](const Call& c) { return c.map([&](Item a) { return negated(a, c.arena); }); }},
    {"plus", [](const Call& c) { return c.map([&](Item a) { return as_operand(a, c.arena); }); }},
    {"range", range},
    {"holds-at", holds_at},
    {"error", error},
    {"raise", [](const Call& c) -> Scalar { throw DynamicError(c.text(0), std::string(c.text(1))); }},
    {"several-nodes", [](const Call& c) -> Scalar { throw several_nodes(c.text(0), c.text(1)); }},
};

}  // namespace

std::span<const Builtin> operator_builtins() { return operators; }

}  // namespace xcsl::stream
