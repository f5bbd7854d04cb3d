#include <algorithm>
#include <cmath>

#include "stream/atomic/arithmetic.hpp"
#include "stream/atomic/cast.hpp"
#include "stream/atomic/lexical.hpp"
#include "stream/functions/builtin.hpp"
#include "stream/functions/formatting.hpp"
#include "stream/value/number.hpp"

namespace xcsl::stream {
namespace {

template <Rounding rounding>
Scalar round_number(const Call& call) {
  const int places = call.has(1) ? static_cast<int>(std::clamp(call.number(1), -1e6, 1e6)) : 0;
  return call.map([&](Item number) { return rounded(number, places, rounding, call.arena); });
}

Scalar absolute(const Call& call) {
  return call.map([&](Item number) {
    number = as_operand(number, call.arena);
    const bool is_negative =
        is_decimal(number.type) ? number.bytes.starts_with('-') : std::signbit(number.as<double>());
    return is_negative ? negated(number, call.arena) : number;
  });
}

Scalar number_or_nan(const Call& call) {
  const std::optional<Item> item = call.item(0);
  const bool is_number = item && is_castable(*item, ItemType::double_, call.arena);
  return of_number(is_number ? cast(*item, ItemType::double_, call.arena).as<double>() : not_a_number);
}

template <class Calculate>
Scalar of_double(const Call& call, const Calculate& calculate) {
  return call.map([&](Item number) {
    return floating_item(ItemType::double_, calculate(double_of(number)), call.arena);
  });
}

constexpr Builtin numbers[] = {
    {"floor", round_number<Rounding::floor>},
    {"ceiling", round_number<Rounding::ceiling>},
    {"round", round_number<Rounding::half_up>},
    {"round-half-to-even", round_number<Rounding::half_even>},
    {"abs", absolute},
    {"number", number_or_nan},
    {"format-number",
     [](const Call& c) {
       if (c.item(2)) throw DynamicError("FODF1280", "format-number() has only the default decimal format");
       return c.of_copy(formatted_number(c.item(0), c.text(1), c.arena));
     }},
    {"format-integer",
     [](const Call& c) {
       return c.of_copy(c.item(0) ? formatted_integer(c.item(0)->bytes, c.text(1)) : "");
     }},
    {"exp", [](const Call& c) { return of_double(c, [](double x) { return std::exp(x); }); }},
    {"exp10", [](const Call& c) { return of_double(c, [](double x) { return std::pow(10.0, x); }); }},
    {"log", [](const Call& c) { return of_double(c, [](double x) { return std::log(x); }); }},
    {"log10", [](const Call& c) { return of_double(c, [](double x) { return std::log10(x); }); }},
    {"sqrt", [](const Call& c) { return of_double(c, [](double x) { return std::sqrt(x); }); }},
    {"sin", [](const Call& c) { return of_double(c, [](double x) { return std::sin(x); }); }},
    {"cos", [](const Call& c) { return of_double(c, [](double x) { return std::cos(x); }); }},
    {"tan", [](const Call& c) { return of_double(c, [](double x) { return std::tan(x); }); }},
    {"asin", [](const Call& c) { return of_double(c, [](double x) { return std::asin(x); }); }},
    {"acos", [](const Call& c) { return of_double(c, [](double x) { return std::acos(x); }); }},
    {"atan", [](const Call& c) { return of_double(c, [](double x) { return std::atan(x); }); }},
    {"pow", [](const Call& c) { return of_double(c, [&](double x) { return std::pow(x, c.number(1)); }); }},
};

}  // namespace

std::span<const Builtin> number_builtins() { return numbers; }

}  // namespace xcsl::stream
