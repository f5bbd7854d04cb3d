#include "stream/atomic/arithmetic.hpp"

#include <fmt/format.h>

#include <cmath>

#include "stream/atomic/cast.hpp"
#include "stream/atomic/lexical.hpp"
#include "stream/value/number.hpp"

namespace xcsl::stream {
namespace {

using plan::Arithmetic;

constexpr int quotient_places = 18;
constexpr int nanosecond_places = 9;

[[noreturn]] void divided_by_zero(Item dividend, buffer::Arena& arena) {
  throw DynamicError("FOAR0001", fmt::format("{} is divided by zero", describe(dividend, arena)));
}

[[noreturn]] void no_such_operation(std::string_view sign, Item a, Item b, buffer::Arena& arena) {
  throw DynamicError("XPTY0004", fmt::format("'{}' is not defined for {} and {}", sign, describe(a, arena),
                                             describe(b, arena)));
}

Item typed(Item item, buffer::Arena& arena) {
  return item.type == ItemType::untyped ? cast(item, ItemType::double_, arena) : item;
}

std::string_view exactly(Arithmetic operation, std::string_view a, std::string_view b, buffer::Arena& arena) {
  try {
    return decimal_calculate(operation, a, b, arena);
  } catch (const RunError&) {
    throw DynamicError("FOAR0002", fmt::format("a number has more than {} digits", most_decimal_digits));
  }
}

/// Its places after the point, or less than none for the zeros at the end of a whole number.
int scale_of(std::string_view decimal) {
  const std::size_t point = decimal.find('.');
  if (point != std::string_view::npos) return static_cast<int>(decimal.size() - point - 1);
  return decimal == "0" ? 0 : -static_cast<int>(decimal.size() - decimal.find_last_not_of('0') - 1);
}

/// XPath leaves the precision open. This is Saxon's, which the users of public rule sets compare with.
std::string_view quotient(std::string_view a, std::string_view b, buffer::Arena& arena) {
  return round_decimal(exactly(Arithmetic::divide, a, b, arena),
                       quotient_places + std::max(scale_of(a) - scale_of(b), 0), Rounding::half_even, arena);
}

ItemType floating_result(Item a, Item b) {
  return a.type == ItemType::double_ || b.type == ItemType::double_ ? ItemType::double_ : ItemType::float_;
}

Item calculate_numbers(Arithmetic operation, Item a, Item b, buffer::Arena& arena) {
  if (!is_decimal(a.type) || !is_decimal(b.type)) {
    const ItemType type = floating_result(a, b);
    const auto promoted = [&](Item item) {
      return type == ItemType::double_ ? double_of(item) : cast(item, type, arena).as<double>();
    };
    return floating_item(type, calculate(operation, promoted(a), promoted(b)), arena);
  }
  if (operation >= Arithmetic::divide && b.bytes == "0") divided_by_zero(a, arena);
  if (operation == Arithmetic::divide) return {ItemType::decimal, quotient(a.bytes, b.bytes, arena)};
  return {is_integer(a.type) && is_integer(b.type) ? ItemType::integer : ItemType::decimal,
          exactly(operation, a.bytes, b.bytes, arena)};
}

/// Its months or its seconds, as a decimal.
std::string_view length_of(Item duration, buffer::Arena& arena) {
  if (duration.type == ItemType::year_month_duration)
    return integer_item(duration.as<Duration>().months, arena).bytes;
  return arena.copy(to_seconds(duration.as<Duration>().ticks));
}

Item scaled(Arithmetic operation, Item duration, Item factor, buffer::Arena& arena) {
  const double number = double_of(factor);
  if (std::isnan(number)) throw DynamicError("FOCA0005", "a duration is multiplied or divided by NaN");
  const bool divides = operation == Arithmetic::divide;
  if (divides && std::isinf(number)) return make_item(duration.type, Duration{}, arena);
  std::optional<Ticks> size;
  std::string_view length;
  const bool has_months = duration.type == ItemType::year_month_duration;
  if (divides ? number != 0 : std::isfinite(number)) {
    length = exactly(operation, length_of(duration, arena),
                     is_decimal(factor.type) ? factor.bytes : format_number(number, arena), arena);
    length = round_decimal(length, has_months ? 0 : nanosecond_places, Rounding::half_up, arena);
    size = from_seconds(length.substr(length.starts_with('-') ? 1 : 0));
  }
  if (!size) throw DynamicError("FODT0002", "a duration is too long to calculate with");
  const Ticks ticks = length.starts_with('-') ? -*size : *size;
  const Duration result =
      has_months ? Duration{static_cast<std::int64_t>(ticks / ticks_per_second)} : Duration{0, ticks};
  return make_item(duration.type, checked(result), arena);
}

bool has_length(ItemType type) { return is_duration(type) && type != ItemType::duration; }
bool is_on_time_line(ItemType type) { return type >= ItemType::date_time && type <= ItemType::time; }

std::optional<Item> calculate_times(Arithmetic operation, Item a, Item b, Zone implicit,
                                    buffer::Arena& arena) {
  const bool adds = operation == Arithmetic::add;
  if (operation == Arithmetic::modulo) return std::nullopt;
  if (operation >= Arithmetic::multiply) {
    if (operation == Arithmetic::multiply && is_numeric(a.type)) std::swap(a, b);
    if (!has_length(a.type)) return std::nullopt;
    if (is_numeric(b.type)) return scaled(operation, a, b, arena);
    if (operation == Arithmetic::multiply || a.type != b.type) return std::nullopt;
    if (length_of(b, arena) == "0") divided_by_zero(a, arena);
    return Item{ItemType::decimal, quotient(length_of(a, arena), length_of(b, arena), arena)};
  }
  if (adds && is_on_time_line(b.type)) std::swap(a, b);
  const ItemType type = primitive_of(a.type);
  if (!adds && is_on_time_line(type) && type == primitive_of(b.type)) {
    const Duration between{0, a.as<Moment>().instant(implicit) - b.as<Moment>().instant(implicit)};
    return make_item(ItemType::day_time_duration, between, arena);
  }
  if (!has_length(b.type)) return std::nullopt;
  auto step = b.as<Duration>();
  if (!adds) step = {-step.months, -step.ticks};
  if (a.type == b.type) {
    const auto start = a.as<Duration>();
    return make_item(a.type, checked({start.months + step.months, start.ticks + step.ticks}), arena);
  }
  if (!is_on_time_line(type) || (type == ItemType::time && b.type == ItemType::year_month_duration))
    return std::nullopt;
  if (type == ItemType::time) step.ticks = step.ticks % ticks_per_day;
  return make_item(type, restricted(later_by(a.as<Moment>(), step), type), arena);
}

}  // namespace

Item calculate(Arithmetic operation, Item a, Item b, Zone implicit, buffer::Arena& arena) {
  a = typed(a, arena);
  b = typed(b, arena);
  if (is_numeric(a.type) && is_numeric(b.type)) return calculate_numbers(operation, a, b, arena);
  if (const std::optional<Item> result = calculate_times(operation, a, b, implicit, arena)) return *result;
  static constexpr std::array signs{"+", "-", "*", "div", "mod"};
  no_such_operation(signs.at(static_cast<std::size_t>(operation)), a, b, arena);
}

Item divide_whole(Item a, Item b, buffer::Arena& arena) {
  a = typed(a, arena);
  b = typed(b, arena);
  if (!is_numeric(a.type) || !is_numeric(b.type)) no_such_operation("idiv", a, b, arena);
  if (is_decimal(b.type) ? b.bytes == "0" : b.as<double>() == 0) divided_by_zero(a, arena);
  if (is_decimal(a.type) && is_decimal(b.type)) {
    const std::string_view rest = exactly(Arithmetic::modulo, a.bytes, b.bytes, arena);
    const std::string_view multiple = exactly(Arithmetic::subtract, a.bytes, rest, arena);
    return {ItemType::integer, exactly(Arithmetic::divide, multiple, b.bytes, arena)};
  }
  const Item ratio = calculate_numbers(Arithmetic::divide, a, b, arena);
  if (std::isfinite(ratio.as<double>())) return cast(ratio, ItemType::integer, arena);
  throw DynamicError("FOAR0002",
                     fmt::format("{} idiv {} is no integer", describe(a, arena), describe(b, arena)));
}

Item as_operand(Item number, buffer::Arena& arena) {
  number = typed(number, arena);
  if (!is_numeric(number.type))
    throw DynamicError("XPTY0004", fmt::format("{} is not a number", describe(number, arena)));
  return {is_integer(number.type) ? ItemType::integer : number.type, number.bytes};
}

Item negated(Item number, buffer::Arena& arena) {
  number = as_operand(number, arena);
  if (is_floating(number.type)) return make_item(number.type, -number.as<double>(), arena);
  return {number.type, negate_decimal(number.bytes, arena)};
}

Item rounded(Item number, int places, Rounding rounding, buffer::Arena& arena) {
  number = as_operand(number, arena);
  if (is_decimal(number.type)) return {number.type, round_decimal(number.bytes, places, rounding, arena)};
  const auto value = number.as<double>();
  if (!std::isfinite(value)) return number;
  double result = 0;
  if (places != 0 || rounding == Rounding::half_even) {
    result = parse_number(round_decimal(exact_decimal(value, arena), places, rounding, arena));
  } else {
    result = rounding == Rounding::half_up ? round_half_up(value)
             : rounding == Rounding::floor ? std::floor(value)
                                           : std::ceil(value);
  }
  return floating_item(number.type, std::copysign(result, value), arena);
}

}  // namespace xcsl::stream
