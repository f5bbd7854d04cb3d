#pragma once

// XPath 1.0's numbers: doubles, read and written without an exponent.

#include <array>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <limits>
#include <string_view>

#include "buffer/arena.hpp"
#include "plan/xpath/expr.hpp"

namespace xcsl::stream {

constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

/// `parse_number` without its shortcut.
double parse_any_number(std::string_view text);

/// All in one word: pairs, then fours, then the eight. Returns false if any is no digit.
inline bool read_eight_digits(const char* text, std::int64_t& value) {
  constexpr std::uint64_t ones = 0x0101010101010101;
  std::uint64_t word = 0;
  std::memcpy(&word, text, sizeof word);
  word ^= '0' * ones;
  if (((word | (word + 6 * ones)) & 0xF0 * ones) != 0) return false;
  word = (word * 10 + (word >> 8)) & 0x00FF00FF00FF00FF;
  word = (word * 100 + (word >> 16)) & 0x0000FFFF0000FFFF;
  value = static_cast<std::int64_t>((word * 10'000 + (word >> 32)) & 0xFFFFFFFF);
  return true;
}

/// The nearest double, or NaN unless the text is `-? digits (. digits)?` between white space.
inline double parse_number(std::string_view text) {
  // Up to 15 digits and their power of ten are both exact doubles, so one division rounds correctly.
  static constexpr std::array<double, 15> powers = {1e0, 1e1, 1e2,  1e3,  1e4,  1e5,  1e6, 1e7,
                                                    1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14};
  if (text.size() - 1 >= powers.size()) return text.empty() ? not_a_number : parse_any_number(text);
  const char* at = text.data();
  const char* const end = at + text.size();
  std::int64_t digits = 0;
  const auto read_digits = [&] {
    for (; at != end && static_cast<unsigned char>(*at - '0') < 10; ++at) digits = digits * 10 + (*at - '0');
    return at == end;
  };
  if (text.size() >= 8 && read_eight_digits(at, digits)) at += 8;
  if (read_digits()) return static_cast<double>(digits);
  const char* const fraction = at + 1;
  if (*at++ != '.' || at == end || !read_digits()) return parse_any_number(text);
  return static_cast<double>(digits) / powers[static_cast<std::size_t>(end - fraction)];
}

/// The fewest digits that read back as the same number.
std::string_view format_number(double number, buffer::Arena& arena);

/// Not floor(x + 0.5), whose sum may itself round up.
inline double round_half_up(double number) {
  const double below = std::floor(number);
  return std::copysign(number - below >= 0.5 ? below + 1 : below, number);
}

inline bool compare_numbers(plan::Comparison comparison, double left, double right) {
  switch (comparison) {
    case plan::Comparison::equal: return left == right;
    case plan::Comparison::not_equal: return left != right;
    case plan::Comparison::less: return left < right;
    case plan::Comparison::less_equal: return left <= right;
    case plan::Comparison::greater: return left > right;
    case plan::Comparison::greater_equal: return left >= right;
  }
  return false;
}

inline double calculate(plan::Arithmetic operation, double left, double right) {
  switch (operation) {
    case plan::Arithmetic::add: return left + right;
    case plan::Arithmetic::subtract: return left - right;
    case plan::Arithmetic::multiply: return left * right;
    case plan::Arithmetic::divide: return left / right;
    case plan::Arithmetic::modulo: return std::fmod(left, right);
  }
  return not_a_number;
}

}  // namespace xcsl::stream
