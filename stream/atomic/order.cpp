#include "stream/atomic/order.hpp"

#include <fmt/format.h>

#include <bit>
#include <cmath>

#include "stream/atomic/cast.hpp"
#include "stream/atomic/lexical.hpp"
#include "stream/value/decimal.hpp"

namespace xcsl::stream {
namespace {

using plan::Comparison;
using std::partial_ordering;

partial_ordering order_of_numbers(Item a, Item b) {
  if (is_decimal(a.type) && is_decimal(b.type)) {
    if (a.bytes == b.bytes) return partial_ordering::equivalent;
    return compare_decimals(Comparison::less, a.bytes, b.bytes) ? partial_ordering::less
                                                                : partial_ordering::greater;
  }
  if (a.type == ItemType::double_ || b.type == ItemType::double_) return double_of(a) <=> double_of(b);
  return static_cast<float>(double_of(a)) <=> static_cast<float>(double_of(b));
}

partial_ordering order_of_durations(Duration a, Duration b) {
  if (a.ticks == b.ticks) return std::int64_t{a.months} <=> std::int64_t{b.months};
  return a.months == b.months ? Ticks{a.ticks} <=> Ticks{b.ticks} : partial_ordering::unordered;
}

/// Seven bits in each byte, from the highest.
template <class Unsigned>
char* write_ordered(char* to, Unsigned value) {
  for (int shift = sizeof value * 8 / 7 * 7; shift >= 0; shift -= 7)
    *to++ = static_cast<char>(0x80U | static_cast<unsigned>(value >> shift));
  return to;
}

char* write_ordered(char* to, Ticks value) {
  __extension__ using Unsigned = unsigned __int128;
  return write_ordered(to, static_cast<Unsigned>(value) ^ (Unsigned{1} << 127U));
}

/// Its sign, how many whole digits it has, and its digits. Of a negative number, each of these is reversed.
char* write_decimal_key(char* to, std::string_view decimal) {
  const bool is_negative = decimal.starts_with('-');
  if (is_negative) decimal.remove_prefix(1);
  const auto whole = static_cast<std::uint32_t>(std::min(decimal.find('.'), decimal.size()));
  *to++ = is_negative ? 'N' : 'P';
  to = write_ordered(to, is_negative ? ~whole : whole);
  for (const char digit : decimal) *to++ = is_negative ? static_cast<char>('0' + '9' - digit) : digit;
  if (is_negative) *to++ = '~';
  return to;
}

char* write_double_key(char* to, double number) {
  if (std::isnan(number)) return to;
  const auto bits = std::bit_cast<std::uint64_t>(number + 0.0);
  return write_ordered(to, number < 0 ? ~bits : bits | std::uint64_t{1} << 63U);
}

}  // namespace

partial_ordering order_of(Item a, Item b, Zone implicit) {
  if (is_numeric(a.type)) return order_of_numbers(a, b);
  if (is_moment(a.type)) return a.as<Moment>().instant(implicit) <=> b.as<Moment>().instant(implicit);
  if (is_duration(a.type)) return order_of_durations(a.as<Duration>(), b.as<Duration>());
  if (a.type != ItemType::qname) return a.bytes <=> b.bytes;
  const bool is_same = QName(a).uri == QName(b).uri && QName(a).local == QName(b).local;
  return is_same ? partial_ordering::equivalent : partial_ordering::unordered;
}

bool compare_items(Comparison comparison, Item a, Item b, Zone implicit, buffer::Arena& arena) {
  const bool is_same_class = comparison_class(a.type) == comparison_class(b.type);
  if (!is_same_class || (comparison >= Comparison::less && !have_order(a.type, b.type))) {
    throw DynamicError("XPTY0004",
                       fmt::format("{} cannot be {} {}{}", describe(a, arena),
                                   is_same_class ? "put in order with" : "compared with", describe(b, arena),
                                   a.type == ItemType::untyped || b.type == ItemType::untyped
                                       ? "; cast the node's text to that type"
                                       : ""));
  }
  const partial_ordering order = order_of(a, b, implicit);
  switch (comparison) {
    case Comparison::equal: return std::is_eq(order);
    case Comparison::not_equal: return !std::is_eq(order);
    case Comparison::less: return std::is_lt(order);
    case Comparison::less_equal: return std::is_lteq(order);
    case Comparison::greater: return std::is_gt(order);
    default: return std::is_gteq(order);
  }
}

bool compare_optional(Comparison comparison, Items a, Items b, Zone implicit, buffer::Arena& arena) {
  return !a.empty() && !b.empty() && compare_items(comparison, *a.begin(), *b.begin(), implicit, arena);
}

bool is_nan(Item item) { return is_floating(item.type) && std::isnan(item.as<double>()); }

bool is_same_value(Item a, Item b, Zone implicit) {
  return comparison_class(a.type) == comparison_class(b.type) &&
         (std::is_eq(order_of(a, b, implicit)) || (is_nan(a) && is_nan(b)));
}

std::string_view sort_key(Item item, Zone implicit, buffer::Arena& arena) {
  char* const begin = arena.allocate(2 * item.bytes.size() + 16);
  char* at = begin;
  *at++ = static_cast<char>(comparison_class(item.type));
  if (is_textual(item.type)) return {begin, buffer::copy_bytes(at, item.bytes)};
  if (is_decimal(item.type)) return {begin, write_decimal_key(at, item.bytes)};
  if (is_floating(item.type)) return {begin, write_double_key(at, item.as<double>())};
  if (is_moment(item.type)) return {begin, write_ordered(at, item.as<Moment>().instant(implicit))};
  if (is_duration(item.type)) {
    const auto duration = item.as<Duration>();
    return {begin, write_ordered(write_ordered(at, Ticks{duration.months}), Ticks{duration.ticks})};
  }
  if (item.type == ItemType::qname) {
    at = buffer::copy_bytes(at, QName(item).local);
    *at++ = ' ';
    return {begin, buffer::copy_bytes(at, QName(item).uri)};
  }
  for (const char octet : item.bytes) at = write_ordered(at, static_cast<std::uint8_t>(octet));
  return {begin, at};
}

}  // namespace xcsl::stream
