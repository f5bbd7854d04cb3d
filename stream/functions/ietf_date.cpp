// Section 9.9 of Functions and Operators 3.1. The date is respelt as an xs:dateTime, whose reader checks it.
#include <fmt/format.h>
#include <re2/re2.h>

#include "plan/xpath/text.hpp"
#include "stream/functions/formatting.hpp"
#include "stream/value/text.hpp"

namespace xcsl::stream {
namespace {

/// The groups of the pattern below.
enum IetfPart : std::uint8_t {
  day_first,
  month_second,
  year_third,
  month_first,
  day_second,
  hours,
  minutes,
  seconds,
  zone_name,
  zone_sign,
  zone_hours,
  zone_minutes,
  year_last,
  part_count
};

const re2::RE2& ietf_pattern() {
  static const re2::RE2 pattern(
      R"(\s*(?:(?:mon|tue|wed|thu|fri|sat|sun|monday|tuesday|wednesday|thursday|friday|saturday|sunday),?\s+)?)"
      R"((?:(\d\d?)(?:\s+|\s*-\s*)([a-z]{3})(?:\s+|\s*-\s*)(\d\d|\d{4})|([a-z]{3})(?:\s+|\s*-\s*)(\d\d?))\s+)"
      R"((\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))?)"
      R"((?:\s*(?:(utc?|gmt|[ecmp][sd]t)|([+-])(\d\d??):?(\d\d)?(?:\s*\(\s*(?:utc?|gmt|[ecmp][sd]t)\s*\))?))?)"
      R"((?:\s+(\d\d|\d{4}))?\s*)");
  return pattern;
}

}  // namespace

Moment parse_ietf_date(std::string_view text) {
  const std::string lower = plan::ascii_lower(text);
  std::array<re2::StringPiece, part_count + 1> groups;
  const bool matches =
      ietf_pattern().Match(lower, 0, lower.size(), re2::RE2::ANCHOR_BOTH, groups.data(), groups.size());
  const auto part = [&](IetfPart index, std::string_view otherwise = "") {
    return groups[index + 1].empty() ? otherwise
                                     : std::string_view(groups[index + 1].data(), groups[index + 1].size());
  };
  const auto is_named = [&](std::string_view name) {
    return starts_with_any_case(name, part(month_first, part(month_second)));
  };
  const std::string_view year = part(year_third, part(year_last));
  std::string zone =
      fmt::format("{}{:0>2}:{}", part(zone_sign, "+"), part(zone_hours), part(zone_minutes, "00"));
  if (const std::size_t west = std::string_view("ecmp").find(part(zone_name, "u")[0]);
      west != std::string_view::npos)
    zone = fmt::format("-{:02}:00", west + (part(zone_name)[1] == 's' ? 5 : 4));
  const std::optional<Moment> moment = parse_moment(
      fmt::format("{}{}-{:02}-{:0>2}T{:0>2}:{}:{}{}", year.size() == 2 ? "19" : "", year,
                  std::ranges::find_if(month_names, is_named) - month_names + 1,
                  part(day_first, part(day_second)), part(hours), part(minutes), part(seconds, "00"), zone),
      ItemType::date_time);
  if (matches && moment && part(year_third).empty() != part(year_last).empty()) return *moment;
  throw DynamicError(
      "FORG0010", fmt::format("\"{}\" is not a date such as Wed, 06 Jun 1994 07:29:35 GMT", excerpt(text)));
}

}  // namespace xcsl::stream
