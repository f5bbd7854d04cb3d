#include "stream/infer/formats.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <cmath>

#include "stream/value/text.hpp"
#include "stream/value/timestamp.hpp"

namespace xcsl::stream::infer {
namespace {

bool take_one_of(std::string_view& text, std::string_view characters) {
  if (text.empty() || std::ranges::find(characters, text[0]) == characters.end()) return false;
  text.remove_prefix(1);
  return true;
}

bool take_digits(std::string_view& text) {
  const std::size_t before = text.size();
  while (!text.empty() && is_digit(text[0])) text.remove_prefix(1);
  return text.size() < before;
}

bool take_decimal(std::string_view& text, std::string_view point) {
  take_one_of(text, "-+");
  const bool has_whole_part = take_digits(text);
  return take_one_of(text, point) ? take_digits(text) : has_whole_part;
}

bool is_integer(std::string_view text) {
  take_one_of(text, "-");
  return take_digits(text) && text.empty();
}

bool is_decimal(std::string_view text) { return take_decimal(text, ".") && text.empty(); }
bool is_comma_decimal(std::string_view text) { return take_decimal(text, ",") && text.empty(); }

bool is_scientific(std::string_view text) {
  if (!take_decimal(text, ".")) return false;
  if (!take_one_of(text, "eE")) return text.empty();
  take_one_of(text, "-+");
  return take_digits(text) && text.empty();
}

/// In `mask`, 9 is a digit and f a hexadecimal one.
bool starts_as(std::string_view text, std::string_view mask) {
  const auto fits = [](char wanted, char c) {
    if (wanted == 'f') return std::isxdigit(static_cast<unsigned char>(c)) != 0;
    return wanted == '9' ? is_digit(c) : c == wanted;
  };
  return text.size() >= mask.size() && std::equal(mask.begin(), mask.end(), text.begin(), fits);
}

bool is_uuid(std::string_view text) {
  constexpr std::string_view mask = "ffffffff-ffff-ffff-ffff-ffffffffffff";
  return text.size() == mask.size() && starts_as(text, mask);
}

bool has_no_space(std::string_view text) {
  return std::ranges::none_of(text, [](unsigned char c) { return c <= ' '; });
}

bool is_email(std::string_view text) {
  const std::size_t at = text.find('@');
  return at != 0 && at != std::string_view::npos && at == text.rfind('@') &&
         text.find('.', at + 2) < text.size() - 1 && has_no_space(text);
}

bool is_url(std::string_view text) {
  return (text.starts_with("http://") || text.starts_with("https://") || text.starts_with("ftp://")) &&
         !text.ends_with("://") && has_no_space(text);
}

bool is_iso_date(std::string_view text) { return !std::isnan(parse_timestamp(text)); }

/// strptime alone would take the version `1.2.3` for a date.
bool has_year(std::string_view text) {
  return std::ranges::search_n(text, 4, true, {}, [](char c) { return is_digit(c); }).size() == 4;
}

using enum Format::Family;

constexpr Format date_as(std::string_view notation) { return {date, "date", "a real date", notation}; }

constexpr std::array<Format, format_count> all_formats = {{
    {date, "date", "a real date", "", is_iso_date},
    {number, "integer", "a whole number", "-?[0-9]+", is_integer},
    {number, "number", "a number", R"([-+]?[0-9]*\.?[0-9]+)", is_decimal},
    {number, "number", "a number", R"([-+]?[0-9]*\.?[0-9]+([eE][-+]?[0-9]+)?)", is_scientific},
    {text, "uuid", "a UUID", "[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}", is_uuid},
    {number, "number", "a number with a decimal comma", "[-+]?[0-9]*,?[0-9]+", is_comma_decimal},
    {text, "url", "a URL", R"((https?|ftp)://\S+)", is_url},
    {text, "email", "an email address", R"([^@\s]+@[^@\s]+\.[^@\s]+)", is_email},
    date_as("%Y-%m-%d %H:%M:%S %z"),
    date_as("%Y/%m/%d"),
    date_as("%Y/%m/%d %H:%M:%S"),
    date_as("%d.%m.%Y"),
    date_as("%d-%m-%Y"),
    date_as("%d/%m/%Y"),
    date_as("%m/%d/%Y"),
    date_as("%d/%m/%Y %H:%M:%S"),
    date_as("%m/%d/%Y %H:%M:%S"),
    date_as("%a, %d %b %Y %H:%M:%S %Z"),
}};

}  // namespace

bool Format::accepts(std::string_view trimmed) const {
  if (test != nullptr) return test(trimmed);
  return has_year(trimmed) && !std::isnan(parse_timestamp(trimmed, notation));
}

std::span<const Format, format_count> formats() { return all_formats; }

bool looks_like_iso_date(std::string_view trimmed) { return starts_as(trimmed, "9999-99-99"); }

}  // namespace xcsl::stream::infer
