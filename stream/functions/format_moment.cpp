// Section 9.8 of Functions and Operators 3.1.
#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "stream/functions/formatting.hpp"
#include "stream/value/text.hpp"

namespace xcsl::stream {
namespace {

constexpr std::string_view bad_picture = "FOFD1340";
constexpr std::size_t no_limit = std::string_view::npos;
constexpr std::size_t widest_component = 1000;

/// What stands between brackets, as in `[MNn,*-3]`.
struct Marker {
  explicit Marker(std::string_view text) : written(text) {
    if (text.empty()) refuse();
    component = text[0];
    const std::size_t comma = text.rfind(',');
    presentation = text.substr(0, comma).substr(std::min<std::size_t>(comma, 1));
    if (presentation.size() > 1 &&
        std::string_view("atco").find(presentation.back()) != std::string_view::npos) {
      modifier = presentation.back();
      presentation.remove_suffix(1);
    }
    if (comma == std::string_view::npos) return;
    const std::string_view widths = text.substr(comma + 1);
    const std::size_t dash = widths.find('-');
    least = width(widths.substr(0, dash), 0);
    if (dash != std::string_view::npos) most = width(widths.substr(dash + 1), no_limit);
    if (least > most) refuse();
  }

  [[noreturn]] void refuse() const {
    throw DynamicError(bad_picture, fmt::format("[{}] is not a part of a date or a time, such as [Y0001]",
                                                excerpt(written)));
  }

  std::size_t width(std::string_view text, std::size_t any) const {
    if (text == "*") return any;
    std::size_t value = 0;
    if (std::from_chars(text.begin(), text.end(), value).ptr != text.end() || value == 0 ||
        value > widest_component)
      refuse();
    return value;
  }

  bool wants_name() const { return presentation == "N" || presentation == "n" || presentation == "Nn"; }

  std::string_view written;
  char component;
  std::string_view presentation;
  char modifier = 'c';
  std::size_t least = 0;
  std::size_t most = no_limit;
};

std::string padded(std::string text, const Marker& marker) {
  return text.append(marker.least - std::min(marker.least, count_characters(text)), ' ');
}

std::string name_by(const Marker& marker, std::string_view name, std::string_view usual_case) {
  // `Tuesday` in at most four letters is `Tue`.
  if (name.size() > marker.most) name = name.substr(0, std::clamp<std::size_t>(3, marker.least, marker.most));
  return padded(in_case_of(marker.wants_name() ? marker.presentation : usual_case, name), marker);
}

std::string number_by(const Marker& marker, std::int64_t number, std::string_view usual = "1") {
  const std::string_view token =
      marker.presentation.empty() || marker.wants_name() ? usual : marker.presentation;
  std::optional<DigitPattern> pattern = DigitPattern::parse(token, bad_picture);
  std::string digits = std::to_string(number);
  if (marker.component == 'Y') {
    const std::size_t signs = pattern ? pattern->width : 0;
    const std::size_t kept = marker.most != no_limit ? std::max(marker.most, signs)
                             : signs > 1             ? signs
                                                     : no_limit;
    if (digits.size() > kept) digits = std::to_string(std::stoll(digits.substr(digits.size() - kept)));
  }
  const std::string plain =
      formatted_integer(digits, fmt::format("{};{}", pattern ? "1" : token, marker.modifier));
  if (!pattern) return padded(plain, marker);
  pattern->mandatory =
      std::max(marker.presentation.empty() && marker.least > 0 ? 1 : pattern->mandatory, marker.least);
  return pattern->format(digits) + plain.substr(digits.size());
}

/// The picture of a fraction is that of a whole number, mirrored.
std::string fraction_by(const Marker& marker, Ticks ticks) {
  const auto mirrored = [](std::string_view text) {
    std::string result;
    while (!text.empty()) result.insert(0, take_character(text));
    return result;
  };
  const std::string picture = mirrored(marker.presentation);
  DigitPattern pattern = DigitPattern::parse(picture, bad_picture).value_or(DigitPattern{.mandatory = 1});
  const std::size_t signs = pattern.width;
  pattern.mandatory = std::max(pattern.mandatory, marker.least);
  pattern.width = no_limit;  // so that separators do not repeat
  const std::size_t most = marker.most != no_limit ? std::max(marker.most, signs)
                           : signs > 1             ? std::max(signs, marker.least)
                                                   : no_limit;
  std::string digits =
      fmt::format("{:018}", static_cast<std::int64_t>(ticks % ticks_per_second)).substr(0, most);
  digits.erase(digits.find_last_not_of('0') + 1);
  return mirrored(pattern.format(mirrored(digits)));
}

std::string zone_by(const Marker& marker, Zone zone) {
  const bool is_military = marker.presentation == "Z";
  if (zone == no_zone) return is_military ? "J" : "";
  const int hours = std::abs(zone) / 60;
  const int minutes = std::abs(zone) % 60;
  if (is_military && minutes == 0 && hours <= 12)
    return std::string(1, "YXWVUTSRQPONZABCDEFGHIKLM"[zone / 60 + 12]);
  if (zone == 0 && marker.modifier == 't') return "Z";
  const std::string start = fmt::format("{}{}", marker.component == 'z' ? "GMT" : "", zone < 0 ? '-' : '+');
  std::optional<DigitPattern> pattern = DigitPattern::parse(marker.presentation, bad_picture);
  if (!pattern) pattern = DigitPattern::parse("00:00", bad_picture);
  if (pattern->separators.empty() && pattern->width <= 2) {
    if (minutes == 0) return start + pattern->format(std::to_string(hours));
    pattern->mandatory += 2;
    pattern->width = no_limit;
    pattern->separators.emplace_back(2, ":");
  }
  return start + pattern->format(std::to_string(hours * 100 + minutes));
}

std::string component_of(Moment moment, ItemType type, const Marker& marker) {
  const MomentParts has(type);
  const auto is_among = [&](std::string_view letters) {
    return letters.find(marker.component) != std::string_view::npos;
  };
  if ((!has.day && is_among("YMDdFWwE")) || (!has.time && is_among("HhPmsf")))
    throw DynamicError("FOFD1350", fmt::format("an {} has no [{}]", type_name(type), marker.component));
  const CivilTime civil = moment.civil();
  const auto seconds = static_cast<std::int64_t>(civil.time / ticks_per_second);
  const std::int64_t weekday = ((moment.days() + 3) % 7 + 7) % 7;
  const auto day_in_year = [](Moment of) {
    return of.days() - Moment::of({of.civil().year}, no_zone).days();
  };
  // A week belongs to the year and the month of its Thursday.
  const Moment thursday{moment.local + (3 - weekday) * ticks_per_day};
  switch (marker.component) {
    case 'Y': return number_by(marker, std::abs(civil.year));
    case 'M':
      return marker.wants_name() ? name_by(marker, month_names[civil.month - 1], "")
                                 : number_by(marker, civil.month);
    case 'D': return number_by(marker, civil.day);
    case 'd': return number_by(marker, day_in_year(moment) + 1);
    case 'F':
      return marker.wants_name() || marker.presentation.empty() ? name_by(marker, day_names[weekday], "Nn")
                                                                : number_by(marker, weekday + 1);
    case 'W': return number_by(marker, day_in_year(thursday) / 7 + 1);
    case 'w': return number_by(marker, (thursday.civil().day - 1) / 7 + 1);
    case 'H': return number_by(marker, seconds / 3600);
    case 'h': return number_by(marker, (seconds / 3600 + 11) % 12 + 1);
    case 'P': return name_by(marker, seconds < 12 * 3600 ? "Am" : "Pm", "n");
    case 'm': return number_by(marker, seconds / 60 % 60, "01");
    case 's': return number_by(marker, seconds % 60, "01");
    case 'f': return fraction_by(marker, civil.time);
    case 'Z':
    case 'z': return zone_by(marker, moment.zone);
    case 'C': return "AD";
    case 'E': return name_by(marker, civil.year > 0 ? "Ad" : "Bc", "N");
    default: marker.refuse();
  }
}

}  // namespace

std::string formatted_moment(Moment moment, ItemType type, std::string_view picture) {
  std::string text;
  for (std::string_view rest = picture; !rest.empty();) {
    const bool is_doubled = rest.starts_with("[[") || rest.starts_with("]]");
    if (is_doubled || (rest[0] != '[' && rest[0] != ']')) {
      text += rest[0];
      rest.remove_prefix(is_doubled ? 2 : 1);
      continue;
    }
    const std::size_t end = rest.find(']');
    if (end == 0 || end == std::string_view::npos)
      throw DynamicError(
          bad_picture,
          fmt::format("a bracket in \"{}\" has no partner; write it twice to show it", excerpt(picture)));
    std::string marker(rest.substr(1, end - 1));
    std::erase_if(marker, is_space);
    text += component_of(moment, type, Marker(marker));
    rest.remove_prefix(end + 1);
  }
  return text;
}

}  // namespace xcsl::stream
