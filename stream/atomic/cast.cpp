#include "stream/atomic/cast.hpp"

#include <fmt/format.h>

#include <charconv>
#include <cmath>

#include "plan/xml/namespaces.hpp"
#include "stream/atomic/calendar.hpp"
#include "stream/atomic/lexical.hpp"
#include "stream/value/decimal.hpp"
#include "stream/value/number.hpp"
#include "stream/value/text.hpp"

namespace xcsl::stream {
namespace {

/// Whether some values of the one type can be cast to the other.
bool has_cast(ItemType from, ItemType to) {
  if (is_textual(to) || (is_textual(from) && from != ItemType::any_uri)) {
    return to != ItemType::any_uri || is_textual(from);
  }
  const auto is_scalar = [](ItemType type) { return is_numeric(type) || type == ItemType::boolean; };
  if (is_scalar(from)) return is_scalar(to);
  if (is_binary(from)) return is_binary(to);
  if (primitive_of(from) == ItemType::date_time) return is_moment(to);
  if (from == ItemType::date) return is_moment(to) && to != ItemType::time;
  return primitive_of(from) == primitive_of(to);
}

std::optional<Item> cast_number(Item item, ItemType type, buffer::Arena& arena) {
  if (item.type == ItemType::boolean) item = {ItemType::integer, item.as<bool>() ? "1" : "0"};
  const bool is_exact = is_decimal(item.type);
  if (type == ItemType::boolean)
    return boolean_item(is_exact ? item.bytes != "0"
                                 : item.as<double>() != 0 && !std::isnan(item.as<double>()));
  if (is_floating(type))
    return is_exact ? parse_item(item.bytes, type, arena) : floating_item(type, item.as<double>(), arena);
  if (!is_exact && !std::isfinite(item.as<double>())) return std::nullopt;
  std::string_view digits = is_exact ? item.bytes : exact_decimal(item.as<double>(), arena);
  if (is_integer(type)) digits = digits.substr(0, digits.find('.'));
  if (digits == "-0") digits = "0";
  return is_in_range(digits, type) ? std::optional(Item{type, digits}) : std::nullopt;
}

/// Only the prefixes that are always bound can be resolved here. A literal is resolved when it is typed.
std::optional<Item> cast_to_qname(std::string_view text, buffer::Arena& arena) {
  static constexpr std::pair<std::string_view, std::string_view> bound[] = {
      {"xs:", plan::schema_namespace}, {"fn:", plan::functions_namespace}, {"xml:", plan::xml_namespace}};
  for (const auto& [prefix, uri] : bound) {
    if (text.starts_with(prefix)) return QName::make(uri, text, arena);
  }
  return text.find(':') == std::string_view::npos ? QName::make("", text, arena) : std::nullopt;
}

std::optional<Item> try_cast(Item item, ItemType type, buffer::Arena& arena) {
  if (type == ItemType::numeric) type = is_numeric(item.type) ? item.type : ItemType::double_;
  if (item.type == type) return item;
  if (!has_cast(item.type, type)) return std::nullopt;
  if (type == ItemType::qname) return cast_to_qname(trim(item.bytes), arena);
  if (is_textual(item.type) || is_textual(type)) return parse_item(string_of(item, arena), type, arena);
  if (is_binary(type)) return Item{type, item.bytes};
  if (is_moment(type)) {
    if (type == ItemType::date_time_stamp && item.as<Moment>().zone == no_zone) return std::nullopt;
    return make_item(type, restricted(item.as<Moment>(), type), arena);
  }
  if (!is_duration(type)) return cast_number(item, type, arena);
  auto duration = item.as<Duration>();
  if (type == ItemType::year_month_duration) duration.ticks = 0;
  if (type == ItemType::day_time_duration) duration.months = 0;
  return make_item(type, duration, arena);
}

}  // namespace

Item cast(Item item, ItemType type, buffer::Arena& arena) {
  if (const std::optional<Item> result = try_cast(item, type, arena)) return *result;
  const std::string value = describe(item, arena);
  if (!has_cast(item.type, type))
    throw DynamicError("XPTY0004", fmt::format("{} cannot be cast to {}", value, type_name(type)));
  const bool is_infinite = is_floating(item.type) && is_decimal(type) && !std::isfinite(item.as<double>());
  throw DynamicError(is_infinite ? "FOCA0002" : "FORG0001",
                     fmt::format("{} is not a valid {}", value, type_name(type)));
}

bool is_castable(Item item, ItemType type, buffer::Arena& arena) {
  return try_cast(item, type, arena).has_value();
}

double double_of(Item number) {
  return is_decimal(number.type) ? parse_number(number.bytes) : number.as<double>();
}

std::string_view exact_decimal(double number, buffer::Arena& arena) {
  if (number == 0) return "0";
  constexpr int mantissa_bits = 52;
  const int places = std::max(mantissa_bits - std::ilogb(number), 0);
  const auto room = static_cast<std::size_t>(places) + 320;
  char* const begin = arena.allocate(room);
  return parse_decimal(
      {begin, std::to_chars(begin, begin + room, number, std::chars_format::fixed, places).ptr}, arena);
}

Item floating_item(ItemType type, double value, buffer::Arena& arena) {
  return make_item<double>(type, type == ItemType::float_ ? static_cast<float>(value) : value, arena);
}

Item integer_item(std::int64_t value, buffer::Arena& arena) {
  constexpr std::size_t room = 20;
  char* const begin = arena.allocate(room);
  return {ItemType::integer, {begin, std::to_chars(begin, begin + room, value).ptr}};
}

}  // namespace xcsl::stream
