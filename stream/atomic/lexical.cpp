#include "stream/atomic/lexical.hpp"

#include <fmt/format.h>

#include <charconv>
#include <cmath>

#include "plan/xpath/text.hpp"
#include "stream/atomic/calendar.hpp"
#include "stream/value/decimal.hpp"
#include "stream/value/number.hpp"
#include "stream/value/text.hpp"

namespace xcsl::stream {
namespace {

constexpr std::string_view hex_digits = "0123456789ABCDEF";
constexpr std::string_view base64_digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

/// Name characters and colons.
bool is_nmtoken(std::string_view text) {
  for (std::string_view rest = text; !rest.empty();) {
    const char32_t character = decode_utf8(take_character(rest)).character;
    if (character != ':' && !is_name_character(character)) return false;
  }
  return !text.empty();
}

bool is_language(std::string_view text) {
  std::size_t length = 0;
  bool is_first_part = true;
  for (const char byte : text) {
    if (byte == '-' && length > 0) {
      length = 0;
      is_first_part = false;
    } else if (++length > 8 || !(is_letter(byte) || (!is_first_part && is_digit(byte)))) {
      return false;
    }
  }
  return length > 0;
}

std::optional<Item> parse_textual(std::string_view text, ItemType type, buffer::Arena& arena) {
  if (type <= ItemType::string) return Item{type, text};
  if (type == ItemType::normalized_string) {
    char* const begin = arena.allocate(text.size());
    return Item{type, {begin, std::replace_copy_if(text.begin(), text.end(), begin, is_space, ' ')}};
  }
  text = normalize_space(text, arena);
  const auto is_valid = [&] {
    switch (type) {
      case ItemType::token:
      case ItemType::any_uri: return true;
      case ItemType::language: return is_language(text);
      case ItemType::nmtoken: return is_nmtoken(text);
      case ItemType::name: return is_nmtoken(text) && (text[0] == ':' || plan::name_length(text) > 0);
      default: return !text.empty() && plan::name_length(text) == text.size();
    }
  };
  return is_valid() ? std::optional(Item{type, text}) : std::nullopt;
}

template <class Floating>
std::optional<double> parse_floating(std::string_view text) {
  text = trim(text);
  if (text == "NaN") return not_a_number;
  const double sign = text.starts_with('-') ? -1 : 1;
  if (text.starts_with('-') || text.starts_with('+')) text.remove_prefix(1);
  if (text == "INF") return sign * HUGE_VAL;
  if (text.empty() || !(is_digit(text[0]) || text[0] == '.')) return std::nullopt;
  Floating value = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), value);
  if (end != text.end()) return std::nullopt;
  if (error == std::errc()) return sign * value;
  // Out of range: too large or too small, by where its first digit stands.
  const std::string_view mantissa = text.substr(0, text.find_first_of("eE"));
  const double exponent =
      mantissa.size() < text.size() ? *parse_floating<double>(text.substr(mantissa.size() + 1)) : 0;
  const auto point = static_cast<double>(std::min(mantissa.find('.'), mantissa.size()));
  return sign * (exponent + point - static_cast<double>(mantissa.find_first_not_of("0.")) > 0 ? HUGE_VAL : 0);
}

std::optional<std::string_view> parse_hex(std::string_view text, buffer::Arena& arena) {
  if (text.size() % 2 != 0) return std::nullopt;
  char* const begin = arena.allocate(text.size() / 2);
  for (std::size_t at = 0; at < text.size(); at += 2) {
    unsigned char octet = 0;
    if (std::from_chars(&text[at], &text[at] + 2, octet, 16).ptr != &text[at] + 2) return std::nullopt;
    begin[at / 2] = static_cast<char>(octet);
  }
  return std::string_view(begin, text.size() / 2);
}

std::optional<std::string_view> parse_base64(std::string_view text, buffer::Arena& arena) {
  char* const begin = arena.allocate(text.size());
  char* end = begin;
  unsigned bits = 0;
  unsigned bit_count = 0;
  unsigned padding = 0;
  for (const char byte : text) {
    if (is_space(byte)) continue;
    padding += byte == '=' ? 1 : 0;
    if (byte == '=') continue;
    const std::size_t digit = base64_digits.find(byte);
    if (digit == std::string_view::npos || padding > 0) return std::nullopt;
    bits = bits << 6U | static_cast<unsigned>(digit);
    bit_count += 6;
    if (bit_count < 8) continue;
    bit_count -= 8;
    *end++ = static_cast<char>(bits >> bit_count);
    bits &= (1U << bit_count) - 1;
  }
  if (bits != 0 || padding > 2 || bit_count != 2 * padding) return std::nullopt;
  return std::string_view(begin, end);
}

std::string_view binary_text(Item item, buffer::Arena& arena) {
  const std::string_view digits = item.type == ItemType::hex_binary ? hex_digits : base64_digits;
  const unsigned width = item.type == ItemType::hex_binary ? 4 : 6;
  char* const begin = arena.allocate(2 * item.bytes.size() + 4);
  char* end = begin;
  unsigned bits = 0;
  unsigned bit_count = 0;
  for (const char& octet : item.bytes) {
    bits = bits << 8U | byte_at(&octet);
    for (bit_count += 8; bit_count >= width; bit_count -= width)
      *end++ = digits[(bits >> (bit_count - width)) % digits.size()];
  }
  if (bit_count == 0) return {begin, end};
  *end++ = digits[(bits << (width - bit_count)) % digits.size()];
  return {begin, std::fill_n(end, (width - bit_count) / 2, '=')};
}

/// The fewest digits that read back as the same number, and an exponent outside 0.000001 to 1000000.
template <class Floating>
std::string_view floating_text(Floating value, buffer::Arena& arena) {
  if (!std::isfinite(value)) return std::isnan(value) ? "NaN" : value > 0 ? "INF" : "-INF";
  const bool is_plain =
      value == 0 || (std::abs(value) >= static_cast<Floating>(1e-6) && std::abs(value) < 1e6);
  std::array<char, 48> room;
  const std::string_view text(
      room.data(), std::to_chars(room.data(), room.data() + room.size(), value,
                                 is_plain ? std::chars_format::fixed : std::chars_format::scientific)
                       .ptr);
  if (is_plain) return arena.copy(text);
  const std::string_view mantissa = text.substr(0, text.find('e'));
  return arena.copy(fmt::format("{}{}E{}", mantissa, mantissa.find('.') == std::string_view::npos ? ".0" : "",
                                *parse_floating<double>(text.substr(mantissa.size() + 1))));
}

template <class Value>
std::optional<Item> item_if(ItemType type, const std::optional<Value>& value, buffer::Arena& arena) {
  return value ? std::optional(make_item(type, *value, arena)) : std::nullopt;
}

}  // namespace

std::optional<double> parse_double(std::string_view text) {
  const double plain = parse_number(text);
  return std::isnan(plain) ? parse_floating<double>(text) : plain;
}

bool is_in_range(std::string_view integer, ItemType type) {
  // From xs:nonPositiveInteger on, in the order of ItemType.
  static constexpr std::pair<std::string_view, std::string_view> bounds[] = {
      {"", "0"},
      {"", "-1"},
      {"-9223372036854775808", "9223372036854775807"},
      {"-2147483648", "2147483647"},
      {"-32768", "32767"},
      {"-128", "127"},
      {"0", ""},
      {"0", "18446744073709551615"},
      {"0", "4294967295"},
      {"0", "65535"},
      {"0", "255"},
      {"1", ""}};
  if (type <= ItemType::integer) return true;
  const auto& [least, most] =
      bounds[static_cast<int>(type) - static_cast<int>(ItemType::non_positive_integer)];
  // Most numbers have fewer digits than the bound on their side.
  if (integer[0] >= '1' && integer[0] <= '9' &&
      (most.empty() || (integer.size() < most.size() && most[0] != '-')))
    return true;
  return (least.empty() || compare_decimals(plan::Comparison::greater_equal, integer, least)) &&
         (most.empty() || compare_decimals(plan::Comparison::less_equal, integer, most));
}

std::optional<Item> parse_item(std::string_view text, ItemType type, buffer::Arena& arena) {
  if (is_textual(type)) return parse_textual(text, type, arena);
  text = trim(text);
  if (is_decimal(type)) {
    if (is_integer(type) && text.find('.') != std::string_view::npos) return std::nullopt;
    const std::string_view value = parse_decimal(text, arena);
    return value != not_a_decimal && is_in_range(value, type) ? std::optional(Item{type, value})
                                                              : std::nullopt;
  }
  if (type == ItemType::double_) return item_if(type, parse_double(text), arena);
  if (type == ItemType::float_) return item_if(type, parse_floating<float>(text), arena);
  if (is_moment(type)) return item_if(type, parse_moment(text, type), arena);
  if (is_duration(type)) return item_if(type, parse_duration(text, type), arena);
  if (is_binary(type)) {
    const auto octets = type == ItemType::hex_binary ? parse_hex(text, arena) : parse_base64(text, arena);
    return octets ? std::optional(Item{type, *octets}) : std::nullopt;
  }
  if (text == "true" || text == "1") return boolean_item(true);
  return text == "false" || text == "0" ? std::optional(boolean_item(false)) : std::nullopt;
}

std::string_view string_of(Item item, buffer::Arena& arena) {
  if (is_textual(item.type) || is_decimal(item.type)) return item.bytes;
  if (is_moment(item.type)) return arena.copy(to_string(item.as<Moment>(), item.type));
  if (is_duration(item.type)) return arena.copy(to_string(item.as<Duration>(), item.type));
  if (is_binary(item.type)) return binary_text(item, arena);
  if (item.type == ItemType::double_) return floating_text(item.as<double>(), arena);
  if (item.type == ItemType::float_) return floating_text(static_cast<float>(item.as<double>()), arena);
  if (item.type == ItemType::boolean) return item.as<bool>() ? "true" : "false";
  return QName(item).qualified;
}

std::string describe(Item item, buffer::Arena& arena) {
  if (item.type == ItemType::node) return "a node";
  const std::string text = excerpt(string_of(item, arena));
  return item.type == ItemType::untyped ? fmt::format("\"{}\"", text)
                                        : fmt::format("the {} \"{}\"", type_name(item.type), text);
}

QName::QName(Item item)
    : uri(item.bytes.substr(0, item.bytes.find('\0'))),
      qualified(item.bytes.substr(uri.size() + 1)),
      local(qualified.substr(qualified.find(':') + 1)) {
  if (local.size() < qualified.size()) prefix = qualified.substr(0, qualified.size() - local.size() - 1);
}

std::optional<Item> QName::make(std::string_view uri, std::string_view name, buffer::Arena& arena) {
  if (name.empty() || plan::qualified_name_length(name) != name.size()) return std::nullopt;
  return Item{ItemType::qname, arena.copy(fmt::format("{}{}{}", uri, '\0', name))};
}

}  // namespace xcsl::stream
