#include "stream/value/picture.hpp"

#include <algorithm>

#include "stream/value/decimal.hpp"
#include "stream/value/number.hpp"

namespace xcsl::stream {
namespace {

/// The first of `bytes` that does not stand between apostrophes, or the end.
std::size_t find_unquoted(std::string_view text, std::string_view bytes) {
  bool is_quoted = false;
  for (std::size_t index = 0; index < text.size(); ++index) {
    if (text[index] == '\'') is_quoted = !is_quoted;
    if (!is_quoted && bytes.find(text[index]) != std::string_view::npos) return index;
  }
  return text.size();
}

/// The picture of one sign: prefix, digits of the whole part, a point, digits of the fraction, suffix.
struct Picture {
  explicit Picture(std::string_view text) {
    constexpr std::string_view digit_signs = "#0,.";
    prefix = text.substr(0, find_unquoted(text, digit_signs));
    text.remove_prefix(prefix.size());
    const std::string_view digits = text.substr(0, text.find_first_not_of(digit_signs));
    suffix = text.substr(digits.size());
    whole = digits.substr(0, digits.find('.'));
    if (whole.size() < digits.size()) fraction = digits.substr(whole.size() + 1);
  }

  bool has(std::string_view sign) const {
    return prefix.find(sign) != std::string_view::npos || suffix.find(sign) != std::string_view::npos;
  }

  std::string_view prefix;
  std::string_view whole;
  std::string_view fraction;
  std::string_view suffix;
};

std::size_t count_of(std::string_view text, char sign) {
  return static_cast<std::size_t>(std::ranges::count(text, sign));
}

void write_affix(std::string_view affix, buffer::Bytes& out) {
  for (; !affix.empty(); affix.remove_prefix(affix.starts_with("''") ? 2 : 1)) {
    if (affix[0] != '\'' || affix.starts_with("''")) out.put(affix[0]);
  }
}

void write_digits(std::string_view decimal, const Picture& picture, buffer::Bytes& out) {
  std::string_view whole = decimal.substr(0, decimal.find('.'));
  const std::string_view fraction = decimal.substr(std::min(whole.size() + 1, decimal.size()));
  const std::size_t places = std::max(fraction.size(), count_of(picture.fraction, '0'));
  if (whole == "0" && places > 0) whole = {};

  const std::size_t comma = picture.whole.rfind(',');
  const std::size_t group = comma == std::string_view::npos ? 0 : picture.whole.size() - comma - 1;
  for (std::size_t left = std::max(whole.size(), count_of(picture.whole, '0')); left-- > 0;) {
    out.put(left < whole.size() ? whole[whole.size() - 1 - left] : '0');
    if (group > 0 && left > 0 && left % group == 0) out.put(',');
  }
  if (places > 0) out.put('.');
  for (std::size_t index = 0; index < places; ++index)
    out.put(index < fraction.size() ? fraction[index] : '0');
}

}  // namespace

void format_by_picture(double number, std::string_view picture, buffer::Arena& scratch, buffer::Bytes& out) {
  if (std::isnan(number)) return out.append("NaN");
  const std::size_t split = find_unquoted(picture, ";");
  const Picture positive(picture.substr(0, split));
  const bool has_negative = split + 1 < picture.size();
  const Picture affixes = number < 0 && has_negative ? Picture(picture.substr(split + 1)) : positive;

  if (number < 0 && !has_negative) out.put('-');
  write_affix(affixes.prefix, out);
  std::string_view text = format_number(std::abs(number), scratch);
  if (std::isinf(number)) {
    out.append(text);
  } else {
    const std::string_view factor = positive.has("%") ? "100" : positive.has("‰") ? "1000" : "1";
    const std::size_t places = count_of(positive.fraction, '0') + count_of(positive.fraction, '#');
    text = decimal_calculate(plan::Arithmetic::multiply, text, factor, scratch);
    text = round_decimal(text, static_cast<int>(std::min(places, text.size())), Rounding::half_even, scratch);
    write_digits(text, positive, out);
  }
  write_affix(affixes.suffix, out);
}

}  // namespace xcsl::stream
