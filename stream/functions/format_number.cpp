// Section 4.7 of Functions and Operators 3.1. XSLT 1.0's pictures differ, and are in
// stream/value/picture.cpp.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "stream/atomic/arithmetic.hpp"
#include "stream/atomic/cast.hpp"
#include "stream/atomic/lexical.hpp"
#include "stream/atomic/order.hpp"
#include "stream/functions/formatting.hpp"
#include "stream/value/number.hpp"
#include "stream/value/text.hpp"

namespace xcsl::stream {
namespace {

constexpr std::string_view active_signs = "0123456789#.,";
constexpr std::size_t absent = std::string_view::npos;

/// The picture for the numbers of one sign.
struct SubPicture {
  SubPicture(std::string_view text, std::string_view whole_picture) {
    const auto require = [&](bool holds) {
      if (!holds)
        throw DynamicError("FODF1310",
                           fmt::format("\"{}\" is not a picture for format-number(), such as #,##0.00",
                                       excerpt(whole_picture)));
    };
    require(text.find_first_of("0123456789#") != absent);
    prefix = text.substr(0, text.find_first_of(active_signs));
    suffix = text.substr(text.find_last_of(active_signs) + 1);
    std::string_view mantissa = text.substr(prefix.size(), text.size() - prefix.size() - suffix.size());
    if (const std::size_t sign = mantissa.find('e'); sign != absent) {
      require(std::ranges::all_of(mantissa.substr(sign + 1), is_digit));
      exponent_digits = mantissa.size() - sign - 1;
      mantissa = mantissa.substr(0, sign);
    }
    std::size_t scalings = exponent_digits > 0 ? 1 : 0;
    for (const auto& [sign, its_factor] : {std::pair("%", "100"), {"‰", "1000"}}) {
      for (std::size_t at = 0; (at = text.find(sign, at)) != absent; ++at, ++scalings) factor = its_factor;
    }
    const std::string_view before = mantissa.substr(0, mantissa.find('.'));
    const std::string_view after = mantissa.substr(std::min(before.size() + 1, mantissa.size()));
    require(scalings <= 1 && mantissa.find_first_not_of(active_signs) == absent &&
            mantissa.find_first_of("0123456789#") != absent && after.find('.') == absent &&
            mantissa.find(",,") == absent && !before.ends_with(',') && !after.starts_with(','));
    for (const char sign : before) {
      require(sign != '#' || whole.mandatory == 0);
      if (sign == ',') whole.separators.emplace_back(0, ",");
      if (sign == ',') continue;
      ++whole.width;
      whole.mandatory += sign == '#' ? 0 : 1;
      for (auto& separator : whole.separators) ++separator.first;
    }
    for (const char sign : after) {
      require(!is_digit(sign) || most_places == least_places);
      if (sign == ',') fraction_groups.push_back(most_places);
      most_places += sign == ',' ? 0 : 1;
      least_places += is_digit(sign) ? 1 : 0;
    }
    scale = whole.mandatory;
    if (whole.mandatory == 0 && most_places == 0)
      exponent_digits > 0 ? least_places = most_places = 1 : whole.mandatory = 1;
    if (exponent_digits > 0 && whole.mandatory == 0 && whole.width > 0) whole.mandatory = 1;
    if (whole.mandatory == 0 && least_places == 0) least_places = 1;
  }

  std::string_view prefix;
  std::string_view suffix;
  std::string_view factor = "1";
  DigitPattern whole;
  std::size_t scale = 0;  // the whole digits of a mantissa
  std::size_t least_places = 0;
  std::size_t most_places = 0;
  std::vector<std::size_t> fraction_groups;
  std::size_t exponent_digits = 0;
};

/// Moves the point of a decimal so that it has that many whole digits, and returns the exponent.
std::ptrdiff_t normalise(std::string& decimal, std::size_t whole_digits) {
  if (decimal == "0") return 0;
  const std::size_t point = std::min(decimal.find('.'), decimal.size());
  std::erase(decimal, '.');
  const std::size_t zeros = decimal.find_first_not_of('0');
  decimal.erase(0, zeros);
  decimal.resize(std::max(decimal.size(), whole_digits), '0');
  decimal.insert(whole_digits, 1, '.');
  return static_cast<std::ptrdiff_t>(point) - static_cast<std::ptrdiff_t>(zeros + whole_digits);
}

std::string digits_by(const SubPicture& picture, std::string decimal, buffer::Arena& arena) {
  const std::ptrdiff_t exponent = picture.exponent_digits > 0 ? normalise(decimal, picture.scale) : 0;
  const std::string_view shown = round_decimal(
      parse_decimal(decimal, arena), static_cast<int>(picture.most_places), Rounding::half_even, arena);
  const std::string_view whole = shown.substr(0, shown.find('.'));
  const std::string_view fraction = shown.substr(std::min(whole.size() + 1, shown.size()));
  std::string text = picture.whole.format(whole == "0" ? "" : whole);
  for (std::size_t place = 0; place < std::max(fraction.size(), picture.least_places); ++place) {
    if (place == 0) text += '.';
    if (std::ranges::count(picture.fraction_groups, place) > 0) text += ',';
    text += place < fraction.size() ? fraction[place] : '0';
  }
  if (picture.exponent_digits > 0)
    text += fmt::format("e{}{:0{}}", exponent < 0 ? "-" : "", std::abs(exponent), picture.exponent_digits);
  return text;
}

}  // namespace

std::string formatted_number(std::optional<Item> number, std::string_view picture, buffer::Arena& arena) {
  const std::size_t split = picture.find(';');
  const SubPicture positive(picture.substr(0, split), picture);
  const SubPicture negative =
      split == absent
          ? positive
          : SubPicture(picture.find(';', split + 1) == absent ? picture.substr(split + 1) : "", picture);
  if (!number || is_nan(*number)) return "NaN";
  const bool is_negative = std::signbit(double_of(*number));
  const SubPicture& chosen = is_negative ? negative : positive;
  const Item size = calculate(plan::Arithmetic::multiply, is_negative ? negated(*number, arena) : *number,
                              {ItemType::integer, chosen.factor}, 0, arena);
  std::string digits = "Infinity";
  if (is_decimal(size.type) || std::isfinite(size.as<double>())) {
    // A float has the fewest digits that read back as that float.
    const std::string_view decimal =
        is_decimal(size.type) ? size.bytes : format_number(*parse_double(string_of(size, arena)), arena);
    digits = digits_by(chosen, std::string(decimal), arena);
  }
  return fmt::format("{}{}{}{}", is_negative && split == absent ? "-" : "", chosen.prefix, digits,
                     chosen.suffix);
}

}  // namespace xcsl::stream
