#include "stream/value/number.hpp"

#include <algorithm>
#include <charconv>

#include "stream/value/text.hpp"

namespace xcsl::stream {

double parse_any_number(std::string_view text) {
  text = trim(text);
  const bool is_negative = text.starts_with('-');
  if (is_negative) text.remove_prefix(1);
  if (text.empty() || !(is_digit(text[0]) || text[0] == '.')) return not_a_number;
  double value = 0;
  const char* const end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, value, std::chars_format::fixed);
  if (stop != end) return not_a_number;
  if (error == std::errc::result_out_of_range) {
    const bool is_tiny = text[text.find_first_not_of('0')] == '.';
    value = is_tiny ? 0 : std::numeric_limits<double>::infinity();
  }
  return is_negative ? -value : value;
}

std::string_view format_number(double number, buffer::Arena& arena) {
  std::array<char, 32> text;
  char* const begin = text.data();
  constexpr double exact_integers = 9007199254740992.0;
  if (std::abs(number) <= exact_integers) {
    const auto integer = static_cast<std::int64_t>(number);
    if (static_cast<double>(integer) == number) {
      return arena.copy({begin, std::to_chars(begin, begin + text.size(), integer).ptr});
    }
  }
  if (std::isnan(number)) return "NaN";
  if (std::isinf(number)) return number < 0 ? "-Infinity" : "Infinity";

  // From d.ddde+xx, the point is moved into place.
  char* const end =
      std::to_chars(begin, begin + text.size(), std::abs(number), std::chars_format::scientific).ptr;
  char* const mark = std::find(begin, end, 'e');
  int exponent = 0;
  std::from_chars(mark + (mark[1] == '+' ? 2 : 1), end, exponent);
  const auto digits = static_cast<int>(std::remove(begin, mark, '.') - begin);

  char* const result = arena.allocate(text.size() + static_cast<std::size_t>(std::abs(exponent)));
  char* at = result;
  if (number < 0) *at++ = '-';
  for (int index = std::min(exponent, 0); index < std::max(digits, exponent + 1); ++index) {
    if (index == exponent + 1) *at++ = '.';
    *at++ = index >= 0 && index < digits ? begin[index] : '0';
  }
  return {result, at};
}

}  // namespace xcsl::stream
