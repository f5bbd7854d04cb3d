#include "stream/functions/functions.hpp"

#include <algorithm>
#include <numbers>
#include <stdexcept>

#include "stream/atomic/cast.hpp"
#include "stream/atomic/lexical.hpp"
#include "stream/value/decimal.hpp"
#include "stream/value/number.hpp"
#include "stream/value/patterns.hpp"
#include "stream/value/picture.hpp"
#include "stream/value/text.hpp"
#include "stream/value/timestamp.hpp"

namespace xcsl::stream {
namespace {

using buffer::Arena;
using plan::Function;
using plan::RegexDialect;
using plan::Type;
using Arguments = std::span<const Scalar>;

constexpr auto nowhere = std::string_view::npos;

Scalar of_decimal(std::string_view text) { return {Type::decimal, 0, text}; }

bool is_text(const Scalar& value) { return value.type == Type::string || value.type == Type::decimal; }

std::string_view text_or(Arguments arguments, std::size_t index, std::string_view otherwise) {
  return index < arguments.size() ? arguments[index].text : otherwise;
}

bool as_boolean(const Scalar& value) {
  if (value.type == Type::decimal) return value.text != "0" && value.text != not_a_decimal;
  return value.type == Type::string ? !value.text.empty() : value.number != 0 && !std::isnan(value.number);
}

std::string_view as_string(const Scalar& value, Arena& arena) {
  if (value.type == Type::boolean) return value.number != 0 ? "true" : "false";
  return is_text(value) ? value.text : format_number(value.number, arena);
}

std::string_view as_decimal(const Scalar& value, Arena& arena) {
  if (is_text(value)) return parse_decimal(value.text, arena);
  return std::isfinite(value.number) ? format_number(value.number, arena) : not_a_decimal;
}

std::string_view concatenate(Arguments arguments, Arena& arena) {
  std::size_t size = 0;
  for (const Scalar& argument : arguments) size += argument.text.size();
  char* const begin = arena.allocate(size);
  char* at = begin;
  for (const Scalar& argument : arguments) at = buffer::copy_bytes(at, argument.text);
  return {begin, size};
}

/// Linear even for a long `part`, where string_view::find is not.
std::size_t find(std::string_view text, std::string_view part) {
  if (part.size() <= 16 || text.empty()) return text.find(part);
  const void* const found = memmem(text.data(), text.size(), part.data(), part.size());
  return found != nullptr ? static_cast<std::size_t>(static_cast<const char*>(found) - text.data()) : nowhere;
}

/// `EN-gb` is `en`, and `enm` is not.
bool language_matches(std::string_view tag, std::string_view wanted) {
  const auto lower = [](char byte) { return is_letter(byte) ? byte | 0x20 : byte; };
  return std::ranges::equal(tag.substr(0, wanted.size()), wanted, {}, lower, lower) &&
         (tag.size() == wanted.size() || tag[wanted.size()] == '-');
}

/// As in XPath 3.0, a double is rounded by its exact value: 35.425 is a little less, and gives 35.42.
double round_to_places(double number, int places, Arena& arena) {
  if (!std::isfinite(number) || number == 0) return number;
  if (places > 0 && places <= 15) {
    double unit = 1;
    for (int place = 0; place < places; ++place) unit *= 10;
    const double scaled = number * unit;
    // The product's own rounding matters only if it made a tie, and fma() tells which way it went.
    const bool is_false_tie = scaled - std::floor(scaled) == 0.5 && std::fma(number, unit, -scaled) < 0;
    if (std::abs(scaled) < 1e15) return (is_false_tie ? std::floor(scaled) : round_half_up(scaled)) / unit;
  }
  const Arena::Scope scope(arena);
  const std::string_view exact = exact_decimal(number, arena);
  return std::copysign(parse_number(round_decimal(exact, places, Rounding::half_up, arena)), number);
}

Scalar rounded(Arguments arguments, Rounding rounding, Arena& arena) {
  const Scalar& value = arguments[0];
  const double digits = arguments.size() > 1 ? arguments[1].number : 0;
  if (std::isnan(digits)) return {value.type, not_a_number, not_a_decimal};
  const int places = static_cast<int>(std::clamp(digits, -1e6, 1e6));
  if (value.type == Type::decimal) return of_decimal(round_decimal(value.text, places, rounding, arena));
  if (rounding == Rounding::floor) return of_number(std::floor(value.number));
  if (rounding == Rounding::ceiling) return of_number(std::ceil(value.number));
  return of_number(places == 0 ? round_half_up(value.number) : round_to_places(value.number, places, arena));
}

/// The precision counts characters, as in libexslt.
double constant(std::string_view name, double precision, Arena& arena) {
  using namespace std::numbers;
  static constexpr std::array<std::pair<std::string_view, double>, 7> constants = {{
      {"PI", pi},
      {"E", e},
      {"SQRRT2", sqrt2},
      {"LN2", ln2},
      {"LN10", ln10},
      {"LOG2E", log2e},
      {"SQRT1_2", sqrt2 / 2},
  }};
  for (const auto& [known, value] : constants) {
    if (known == name) return parse_number(substring(format_number(value, arena), 1, 1 + precision));
  }
  return not_a_number;
}

double mathematical(Function function, Arguments arguments) {
  const double number = arguments[0].number;
  switch (function) {
    case Function::math_sqrt: return std::sqrt(number);
    case Function::math_power: return std::pow(number, arguments[1].number);
    case Function::math_log: return std::log(number);
    case Function::math_exp: return std::exp(number);
    case Function::math_sin: return std::sin(number);
    case Function::math_cos: return std::cos(number);
    case Function::math_tan: return std::tan(number);
    case Function::math_asin: return std::asin(number);
    case Function::math_acos: return std::acos(number);
    case Function::math_atan: return std::atan(number);
    case Function::math_atan2: return std::atan2(number, arguments[1].number);
    default: throw std::logic_error("not a function of scalars");
  }
}

}  // namespace

Functions::Functions(buffer::Budget& budget, const RunContext& context)
    : context_(context), patterns_(std::make_unique<Patterns>(budget)), text_(budget) {}
Functions::~Functions() = default;

Scalar Functions::call(Function function, Arguments arguments, Arena& results) {
  const Scalar& first = arguments[0];
  const std::string_view text = first.text;
  const std::string_view second = text_or(arguments, 1, {});
  switch (function) {
    case Function::to_boolean: return of_boolean(as_boolean(first));
    case Function::to_number: return of_number(is_text(first) ? parse_number(text) : first.number);
    case Function::read_double: return of_number(parse_double(text).value_or(not_a_number));
    case Function::to_string: return of_string(as_string(first, results));
    case Function::to_decimal: return of_decimal(as_decimal(first, results));
    case Function::logical_not: return of_boolean(first.number == 0);

    case Function::concat: return {first.type, 0, concatenate(arguments, results)};
    case Function::starts_with: return of_boolean(text.starts_with(second));
    case Function::ends_with: return of_boolean(text.ends_with(second));
    case Function::language_matches: return of_boolean(language_matches(text, second));
    case Function::contains: return of_boolean(find(text, second) != nowhere);
    case Function::substring_before:
    case Function::substring_after: {
      const std::size_t found = find(text, second);
      if (found == nowhere) return of_string({});
      return of_string(function == Function::substring_before ? text.substr(0, found)
                                                              : text.substr(found + second.size()));
    }
    case Function::substring: {
      const double start = round_half_up(arguments[1].number);
      const double end = arguments.size() > 2 ? start + round_half_up(arguments[2].number) : HUGE_VAL;
      return of_string(substring(text, start, end));
    }
    case Function::string_length: return of_number(static_cast<double>(count_characters(text)));
    case Function::normalize_space: return of_string(normalize_space(text, results));
    case Function::compare: return of_number(std::clamp(text.compare(second), -1, 1));
    case Function::matches:
      return of_boolean(patterns_->matches({second, text_or(arguments, 2, {}), RegexDialect::xpath}, text));
    case Function::regexp_test:
      return of_boolean(patterns_->matches({second, text_or(arguments, 2, {}), RegexDialect::exslt}, text));
    case Function::translate:
    case Function::lower_case:
    case Function::upper_case:
    case Function::replace:
    case Function::regexp_replace:
    case Function::format_number:
    case Function::str_padding:
    case Function::str_align:
    case Function::str_encode_uri:
    case Function::str_decode_uri: return of_string(compose(function, arguments, results));

    case Function::floor: return rounded(arguments, Rounding::floor, results);
    case Function::ceiling: return rounded(arguments, Rounding::ceiling, results);
    case Function::round: return rounded(arguments, Rounding::half_up, results);
    case Function::abs:
      return {first.type, std::abs(first.number), text.substr(text.starts_with('-') ? 1 : 0)};
    case Function::timestamp:
      return of_number(arguments.size() > 1 ? parse_timestamp(text, second) : parse_timestamp(text));
    case Function::math_constant: return of_number(constant(text, arguments[1].number, results));
    default: return of_number(mathematical(function, arguments));
  }
}

std::string_view Functions::compose(Function function, Arguments arguments, Arena& results) {
  const std::string_view text = arguments[0].text;
  const std::string_view second = text_or(arguments, 1, {});
  const std::string_view third = text_or(arguments, 2, {});
  const std::string_view fourth = text_or(arguments, 3, {});
  text_.clear();
  switch (function) {
    case Function::translate: translate(text, second, third, text_); break;
    case Function::lower_case: lower_case(text, text_); break;
    case Function::upper_case: upper_case(text, text_); break;
    case Function::replace:
      patterns_->replace({second, fourth, RegexDialect::xpath}, text, third, text_);
      break;
    case Function::regexp_replace:
      patterns_->replace({second, third, RegexDialect::exslt}, text, fourth, text_);
      break;
    case Function::format_number: format_by_picture(arguments[0].number, second, results, text_); break;
    case Function::str_padding: pad(arguments[0].number, text_or(arguments, 1, " "), text_); break;
    case Function::str_align: align(text, second, third, text_); break;
    case Function::str_encode_uri: encode_uri(text, arguments[1].number != 0, text_); break;
    default: decode_uri(text, text_); break;
  }
  const std::string_view result = results.copy(text_.view());
  constexpr std::size_t largest_idle = std::size_t{64} << 10;
  if (text_.capacity() > largest_idle) text_.release();
  return result;
}

}  // namespace xcsl::stream
