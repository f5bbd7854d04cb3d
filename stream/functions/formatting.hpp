#pragma once

// The picture strings of XPath 3.1, in English and with the default decimal format. A wrong picture is a
// DynamicError.

#include <string>

#include "stream/atomic/calendar.hpp"

namespace xcsl::stream {

/// format-number(): 1234.5 by `#,##0.00` is `1,234.50`.
std::string formatted_number(std::optional<Item> number, std::string_view picture, buffer::Arena& arena);
/// format-integer(), of a canonical integer: 21 by `Ww;o` is `Twenty-First`.
std::string formatted_integer(std::string_view integer, std::string_view picture);
/// format-date() and its kin: `[D1o] [MNn] [Y]`.
std::string formatted_moment(Moment moment, ItemType type, std::string_view picture);
/// `Wed, 06 Jun 1994 07:29:35 GMT` and its variants.
Moment parse_ietf_date(std::string_view text);

/// A picture such as `#,##0` or `००`.
struct DigitPattern {
  /// None if it has no digit. Throws DynamicError with that code if it is malformed.
  static std::optional<DigitPattern> parse(std::string_view picture, std::string_view error_code);
  /// `digits` are ASCII, without a sign.
  std::string format(std::string_view digits) const;

  char32_t zero = '0';
  std::size_t mandatory = 0;
  std::size_t width = 0;                                             // its digits, with the optional ones
  std::vector<std::pair<std::size_t, std::string_view>> separators;  // each with the digits to its right
};

inline constexpr std::string_view month_names[] = {"January",   "February", "March",    "April",
                                                   "May",       "June",     "July",     "August",
                                                   "September", "October",  "November", "December"};
inline constexpr std::string_view day_names[] = {"Monday", "Tuesday",  "Wednesday", "Thursday",
                                                 "Friday", "Saturday", "Sunday"};

/// `Text` as the picture `N`, `n` or `Nn` has it, and likewise `W`, `I` and `A`.
std::string in_case_of(std::string_view picture, std::string_view capitalised);

}  // namespace xcsl::stream
