// Section 4.6 of Functions and Operators 3.1.
#include <fmt/format.h>
#include <utf8proc.h>

#include <algorithm>
#include <charconv>

#include "stream/functions/formatting.hpp"
#include "stream/value/text.hpp"

namespace xcsl::stream {
namespace {

utf8proc_category_t category_of(char32_t character) {
  return utf8proc_category(static_cast<utf8proc_int32_t>(character));
}

/// The digits of a script come in runs of ten that start with their zero.
char32_t zero_of(char32_t digit) {
  char32_t start = digit;
  while (category_of(start - 1) == UTF8PROC_CATEGORY_ND) --start;
  return digit - (digit - start) % 10;
}

std::string cardinal_words(std::uint64_t number) {
  static constexpr std::string_view units[] = {"Zero",    "One",     "Two",       "Three",    "Four",
                                               "Five",    "Six",     "Seven",     "Eight",    "Nine",
                                               "Ten",     "Eleven",  "Twelve",    "Thirteen", "Fourteen",
                                               "Fifteen", "Sixteen", "Seventeen", "Eighteen", "Nineteen"};
  static constexpr std::string_view tens[] = {"Twenty", "Thirty",  "Forty",  "Fifty",
                                              "Sixty",  "Seventy", "Eighty", "Ninety"};
  static constexpr std::pair<std::uint64_t, std::string_view> scales[] = {{1'000'000'000'000, "Trillion"},
                                                                          {1'000'000'000, "Billion"},
                                                                          {1'000'000, "Million"},
                                                                          {1000, "Thousand"},
                                                                          {100, "Hundred"}};
  for (const auto& [size, name] : scales) {
    if (number < size) continue;
    const std::uint64_t rest = number % size;
    return fmt::format("{} {}{}{}", cardinal_words(number / size), name,
                       rest == 0    ? ""
                       : rest < 100 ? " and "
                                    : " ",
                       rest == 0 ? "" : cardinal_words(rest));
  }
  if (number < 20) return std::string(units[number]);
  return number % 10 == 0 ? std::string(tens[number / 10 - 2])
                          : fmt::format("{}-{}", tens[number / 10 - 2], units[number % 10]);
}

std::string ordinal_words(std::uint64_t number) {
  static constexpr std::pair<std::string_view, std::string_view> endings[] = {
      {"One", "First"},    {"Two", "Second"}, {"Three", "Third"}, {"ve", "fth"},
      {"Eight", "Eighth"}, {"Nine", "Ninth"}, {"y", "ieth"}};
  std::string words = cardinal_words(number);
  for (const auto& [ending, ordinal] : endings) {
    if (words.ends_with(ending)) return words.substr(0, words.size() - ending.size()).append(ordinal);
  }
  return words.append("th");
}

std::string roman_numeral(std::uint64_t number) {
  static constexpr std::pair<std::uint64_t, std::string_view> signs[] = {
      {1000, "M"}, {900, "CM"}, {500, "D"}, {400, "CD"}, {100, "C"}, {90, "XC"}, {50, "L"},
      {40, "XL"},  {10, "X"},   {9, "IX"},  {5, "V"},    {4, "IV"},  {1, "I"}};
  std::string numeral;
  for (const auto& [value, sign] : signs) {
    for (; number >= value; number -= value) numeral += sign;
  }
  return numeral;
}

std::string letters_of(std::uint64_t number) {
  return number == 0 ? "" : letters_of((number - 1) / 26) + static_cast<char>('A' + (number - 1) % 26);
}

std::string_view ordinal_suffix(std::string_view digits) {
  if (digits.size() > 1 && digits[digits.size() - 2] == '1') return "th";
  return digits.back() == '1' ? "st" : digits.back() == '2' ? "nd" : digits.back() == '3' ? "rd" : "th";
}

}  // namespace

std::string in_case_of(std::string_view picture, std::string_view capitalised) {
  std::string text(capitalised);
  if (picture.size() > 1) return text;
  for (char& byte : text) {
    if (is_letter(byte)) byte = static_cast<char>((byte & ~0x20) | (picture[0] & 0x20));
  }
  return text;
}

std::optional<DigitPattern> DigitPattern::parse(std::string_view picture, std::string_view error_code) {
  DigitPattern pattern;
  bool is_malformed = false;
  bool follows_digit = false;
  for (std::string_view rest = picture; !rest.empty();) {
    const std::string_view sign = take_character(rest);
    const char32_t character = decode_utf8(sign).character;
    const utf8proc_category_t category = category_of(character);
    const bool is_separator = category != UTF8PROC_CATEGORY_ND && character != '#';
    if (is_separator) {
      const bool is_alphanumeric = category <= UTF8PROC_CATEGORY_LO || category == UTF8PROC_CATEGORY_NL ||
                                   category == UTF8PROC_CATEGORY_NO;
      is_malformed |= is_alphanumeric || !follows_digit || rest.empty();
      pattern.separators.emplace_back(0, sign);
    } else if (character == '#') {
      is_malformed |= pattern.mandatory > 0;
    } else {
      is_malformed |= pattern.mandatory++ > 0 && zero_of(character) != pattern.zero;
      pattern.zero = zero_of(character);
    }
    follows_digit = !is_separator;
    pattern.width += is_separator ? 0 : 1;
    for (auto& [digits, separator] : pattern.separators) digits += is_separator ? 0 : 1;
  }
  if (pattern.mandatory == 0) return std::nullopt;
  if (is_malformed)
    throw DynamicError(error_code,
                       fmt::format("\"{}\" is not a pattern of digits, such as #,##0", excerpt(picture)));
  return pattern;
}

std::string DigitPattern::format(std::string_view digits) const {
  // Separators at even distances repeat to the left.
  const std::size_t interval = separators.empty() ? 0 : separators.back().first;
  bool is_regular = interval > 0 && width <= separators.front().first + interval;
  for (std::size_t index = 0; index < separators.size(); ++index) {
    is_regular = is_regular && separators[index] == std::pair(interval * (separators.size() - index),
                                                              separators.back().second);
  }
  std::string text;
  for (std::size_t left = std::max(digits.size(), mandatory); left-- > 0;) {
    std::array<char, 4> bytes;
    const auto digit =
        static_cast<char32_t>(left < digits.size() ? digits[digits.size() - 1 - left] - '0' : 0);
    text.append(bytes.data(), encode_utf8(bytes.data(), zero + digit));
    for (const auto& [place, separator] : separators) {
      if (left > 0 && place == (is_regular && left % interval == 0 ? interval : left)) text += separator;
    }
  }
  return text;
}

std::string formatted_integer(std::string_view integer, std::string_view picture) {
  const std::string_view token = picture.substr(0, picture.rfind(';'));
  const std::string_view modifier = picture.substr(std::min(token.size() + 1, picture.size()));
  if (token.empty() ||
      (!modifier.empty() && std::string_view("coat").find(modifier[0]) == std::string_view::npos))
    throw DynamicError("FODF1310",
                       fmt::format("\"{}\" is not a picture for format-integer()", excerpt(picture)));
  if (integer.starts_with('-')) return fmt::format("-{}", formatted_integer(integer.substr(1), picture));
  const bool is_ordinal = modifier.starts_with('o');
  std::uint64_t number = 0;
  if (std::from_chars(integer.begin(), integer.end(), number).ec == std::errc()) {
    if (token == "w" || token == "W" || token == "Ww")
      return in_case_of(token, is_ordinal ? ordinal_words(number) : cardinal_words(number));
    if ((token == "i" || token == "I") && number > 0 && number < 10'000)
      return in_case_of(token, roman_numeral(number));
    if ((token == "a" || token == "A") && number > 0) return in_case_of(token, letters_of(number));
  }
  return DigitPattern::parse(token, "FODF1310")
      .value_or(DigitPattern())
      .format(integer)
      .append(is_ordinal ? ordinal_suffix(integer) : "");
}

}  // namespace xcsl::stream
