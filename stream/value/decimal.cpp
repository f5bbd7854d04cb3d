// A decimal is worked on as an integer and a count of places: in 64 bits where that is sure to be enough, and
// otherwise in an integer of any size. Tested in tests/value.

#include "stream/value/decimal.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>

// GCC 12 sees an overflow in cpp_int's resize() that cannot happen.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Warray-bounds"
#ifndef __clang__
#pragma GCC diagnostic ignored "-Wstringop-overread"
#endif
#include <boost/multiprecision/cpp_int.hpp>
#pragma GCC diagnostic pop

#include "stream/common/run_error.hpp"
#include "stream/value/number.hpp"
#include "stream/value/text.hpp"

namespace xcsl::stream {
namespace {

using plan::Arithmetic;
using Big =
    boost::multiprecision::number<boost::multiprecision::cpp_int_backend<>, boost::multiprecision::et_off>;

constexpr std::size_t small_digits = 18;
constexpr std::size_t quotient_digits = 34;

/// The parts of a decimal's text.
struct Digits {
  explicit Digits(std::string_view text) : is_negative(text.starts_with('-')) {
    const auto first = text.begin() + (is_negative ? 1 : 0);
    const auto point = std::find(first, text.end(), '.');
    whole = {first, point};
    if (point != text.end()) fraction = {point + 1, text.end()};
  }

  std::size_t size() const { return whole.size() + fraction.size(); }

  /// Times ten to the `places`, which are no fewer than the fraction's.
  template <class Integer>
  Integer scaled(std::size_t places) const {
    Integer value = 0;
    const auto append = [&value](char digit) {
      value *= 10;
      value += static_cast<unsigned>(digit - '0');
    };
    for (const char digit : whole) append(digit);
    for (const char digit : fraction) append(digit);
    for (std::size_t index = fraction.size(); index < places; ++index) append('0');
    return is_negative ? -value : value;
  }

  bool is_negative;
  std::string_view whole;
  std::string_view fraction;
};

void check_size(std::size_t digits) {
  if (digits <= most_decimal_digits) return;
  throw RunError(
      fmt::format("cannot calculate with a decimal of {} digits: the limit is {}; use number() instead",
                  digits, most_decimal_digits));
}

/// The canonical text of `integer`, which has no leading zero, divided by ten to the `places`.
std::string_view write(std::string_view integer, std::size_t places, buffer::Arena& arena) {
  if (integer == "0") return "0";
  for (; places > 0 && integer.back() == '0'; --places) integer.remove_suffix(1);
  char* const begin = arena.allocate(std::max(integer.size(), places) + 3);
  char* at = begin;
  if (integer[0] == '-') {
    *at++ = '-';
    integer.remove_prefix(1);
  }
  const std::size_t whole = integer.size() - std::min(places, integer.size());
  at = buffer::copy_bytes(at, whole > 0 ? integer.substr(0, whole) : "0");
  if (places == 0) return {begin, at};
  *at++ = '.';
  at = std::fill_n(at, places - (integer.size() - whole), '0');
  return {begin, buffer::copy_bytes(at, integer.substr(whole))};
}

std::string_view write(std::int64_t value, std::size_t places, buffer::Arena& arena) {
  std::array<char, 24> text;
  return write({text.data(), std::to_chars(text.data(), text.data() + text.size(), value).ptr}, places,
               arena);
}

std::string_view write(const Big& value, std::size_t places, buffer::Arena& arena) {
  const std::string text = value.str();
  return write(std::string_view(text), places, arena);
}

template <class Integer>
Integer power_of_ten(std::size_t exponent) {
  return Digits("1").scaled<Integer>(exponent);
}

/// The divisor is positive.
template <class Integer>
Integer divide(const Integer& dividend, const Integer& divisor, Rounding rounding) {
  Integer quotient = dividend / divisor;
  Integer rest = dividend % divisor;
  if (rest < 0) {
    quotient -= 1;
    rest += divisor;
  }
  switch (rounding) {
    case Rounding::floor: return quotient;
    case Rounding::ceiling: return quotient + (rest > 0 ? 1 : 0);
    case Rounding::half_up: return quotient + (rest * 2 >= divisor ? 1 : 0);
    case Rounding::half_even:
      return quotient + (rest * 2 > divisor || (rest * 2 == divisor && quotient % 2 != 0) ? 1 : 0);
  }
  return quotient;
}

std::string_view quotient_of(const Digits& left, const Digits& right, buffer::Arena& arena) {
  // The quotient is above ten to the minus (left's places + right's whole digits).
  const std::size_t places = quotient_digits + left.fraction.size() + right.whole.size();
  const Big dividend = left.scaled<Big>(places + right.fraction.size());
  const Big divisor = right.scaled<Big>(right.fraction.size());
  return write(divide<Big>(right.is_negative ? -dividend : dividend, abs(divisor), Rounding::half_even),
               places, arena);
}

template <class Integer>
std::string_view calculate_exactly(Arithmetic operation, const Digits& left, const Digits& right,
                                   buffer::Arena& arena) {
  if (operation == Arithmetic::multiply) {
    return write(left.scaled<Integer>(left.fraction.size()) * right.scaled<Integer>(right.fraction.size()),
                 left.fraction.size() + right.fraction.size(), arena);
  }
  const std::size_t places = std::max(left.fraction.size(), right.fraction.size());
  const auto first = left.scaled<Integer>(places);
  const auto second = right.scaled<Integer>(places);
  if (operation == Arithmetic::modulo) return write(first % second, places, arena);
  return write(operation == Arithmetic::add ? first + second : first - second, places, arena);
}

template <class Integer>
std::string_view round_away(const Digits& digits, std::size_t dropped, Rounding rounding,
                            buffer::Arena& arena) {
  const std::size_t places = digits.fraction.size();
  const auto unit = power_of_ten<Integer>(dropped);
  return write(divide(digits.scaled<Integer>(places), unit, rounding) * unit, places, arena);
}

}  // namespace

std::string_view parse_decimal(std::string_view text, buffer::Arena& arena) {
  text = trim(text);
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  const Digits digits(text);
  std::string_view whole = digits.whole;
  std::string_view fraction = digits.fraction;
  const auto is_numeric = [](std::string_view part) {
    return std::all_of(part.begin(), part.end(), [](char byte) { return is_digit(byte); });
  };
  if (digits.size() == 0 || !is_numeric(whole) || !is_numeric(fraction)) return not_a_decimal;

  while (whole.starts_with('0')) whole.remove_prefix(1);
  while (fraction.ends_with('0')) fraction.remove_suffix(1);
  if (whole.empty() && fraction.empty()) return "0";
  if (whole.empty()) whole = "0";
  const std::size_t size =
      (digits.is_negative ? 1 : 0) + whole.size() + fraction.size() + (fraction.empty() ? 0 : 1);
  if (whole.size() == digits.whole.size()) return text.substr(0, size);

  char* const begin = arena.allocate(size);
  char* at = begin;
  if (digits.is_negative) *at++ = '-';
  at = buffer::copy_bytes(at, whole);
  if (!fraction.empty()) *at++ = '.';
  return {begin, buffer::copy_bytes(at, fraction)};
}

std::string_view decimal_calculate(Arithmetic operation, std::string_view left, std::string_view right,
                                   buffer::Arena& arena) {
  const bool divides = operation == Arithmetic::divide || operation == Arithmetic::modulo;
  if (left == not_a_decimal || right == not_a_decimal || (divides && right == "0")) return not_a_decimal;
  const Digits first(left);
  const Digits second(right);
  const std::size_t size = operation == Arithmetic::multiply
                               ? first.size() + second.size()
                               : std::max(first.whole.size(), second.whole.size()) +
                                     std::max(first.fraction.size(), second.fraction.size());
  check_size(size);
  if (operation == Arithmetic::divide) return quotient_of(first, second, arena);
  return size <= small_digits ? calculate_exactly<std::int64_t>(operation, first, second, arena)
                              : calculate_exactly<Big>(operation, first, second, arena);
}

std::string_view negate_decimal(std::string_view decimal, buffer::Arena& arena) {
  if (decimal == "0" || decimal == not_a_decimal) return decimal;
  if (decimal[0] == '-') return decimal.substr(1);
  char* const begin = arena.allocate(decimal.size() + 1);
  *begin = '-';
  return {begin, buffer::copy_bytes(begin + 1, decimal)};
}

bool compare_decimals(plan::Comparison comparison, std::string_view left, std::string_view right) {
  if (left == not_a_decimal || right == not_a_decimal) return comparison == plan::Comparison::not_equal;
  const Digits first(left);
  const Digits second(right);
  int order = 1;  // of the left magnitude, or as if it were greater when the signs differ
  if (first.is_negative == second.is_negative) {
    const std::size_t size = first.whole.size();
    order = size == second.whole.size() ? left.compare(right) : size < second.whole.size() ? -1 : 1;
  }
  return compare_numbers(comparison, first.is_negative ? -order : order, 0);
}

std::string_view round_decimal(std::string_view decimal, int places, Rounding rounding,
                               buffer::Arena& arena) {
  const Digits digits(decimal);
  const std::int64_t excess = static_cast<std::int64_t>(digits.fraction.size()) - places;
  if (decimal == not_a_decimal || excess <= 0) return decimal;
  check_size(digits.size());
  // Dropping more than all digits and one more changes nothing further.
  const std::size_t dropped = std::min(static_cast<std::size_t>(excess), digits.size() + 1);
  return digits.size() < small_digits ? round_away<std::int64_t>(digits, dropped, rounding, arena)
                                      : round_away<Big>(digits, dropped, rounding, arena);
}

}  // namespace xcsl::stream
