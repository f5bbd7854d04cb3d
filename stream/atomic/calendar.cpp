#include "stream/atomic/calendar.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <chrono>

#include "plan/xml/characters.hpp"

namespace xcsl::stream {
namespace {

namespace chrono = std::chrono;

// std::chrono knows some 65,000 years. The calendar repeats after 400, so those are enough.
constexpr std::int64_t years_per_cycle = 400;
constexpr std::int64_t days_per_cycle = 146'097;
constexpr std::int64_t furthest_year = 999'999'999;
constexpr std::int64_t most_months = std::numeric_limits<std::int64_t>::max() / 4;
constexpr Ticks most_ticks = ticks_per_second * std::numeric_limits<std::int64_t>::max();

template <class Integer>
Integer floor_divide(Integer dividend, Integer divisor) {
  return dividend / divisor - (dividend % divisor < 0 ? 1 : 0);
}

chrono::year year_in_cycle(std::int64_t year) {
  return chrono::year(static_cast<int>(year % years_per_cycle));
}

unsigned days_in_month(std::int64_t year, unsigned month) {
  return static_cast<unsigned>((year_in_cycle(year) / chrono::month(month) / chrono::last).day());
}

/// Takes the parts of a lexical form from its front. After a mistake `failed` is set, and the rest is void.
struct FormReader {
  std::string_view rest;
  bool failed = false;

  bool accept(char wanted) {
    const bool found = rest.starts_with(wanted);
    if (found) rest.remove_prefix(1);
    return found;
  }
  void expect(std::string_view wanted) {
    for (const char each : wanted) require(accept(each));
  }
  void require(bool holds) { failed = failed || !holds; }

  std::string_view digits() {
    const std::string_view run(rest.begin(), std::ranges::find_if_not(rest, is_digit));
    rest.remove_prefix(run.size());
    require(!run.empty());
    return run;
  }

  std::int64_t value_of(std::string_view run) {
    std::int64_t value = 0;
    require(std::from_chars(run.begin(), run.end(), value).ec == std::errc());
    return value;
  }

  unsigned two_digits(unsigned least, unsigned most) {
    const std::string_view run = digits();
    const unsigned value = run.size() == 2 ? static_cast<unsigned>((run[0] - '0') * 10 + run[1] - '0') : 100;
    require(value >= least && value <= most);
    return std::clamp(value, least, most);
  }

  Ticks fraction() {
    if (!accept('.')) return 0;
    const std::string_view run = digits().substr(0, tick_digits);
    Ticks ticks = value_of(run);
    for (std::size_t place = run.size(); place < tick_digits; ++place) ticks *= 10;
    return ticks;
  }

  std::int64_t year() {
    const bool is_negative = accept('-');
    const std::string_view run = digits();
    const std::int64_t value = value_of(run);
    require((run.size() == 4 || (run.size() > 4 && run[0] != '0')) && value <= furthest_year);
    return is_negative ? -value : value;
  }

  Ticks time() {
    Ticks ticks = two_digits(0, 24) * ticks_per_hour;
    expect(":");
    ticks += two_digits(0, 59) * ticks_per_minute;
    expect(":");
    ticks += two_digits(0, 59) * ticks_per_second;
    ticks += fraction();
    require(ticks <= ticks_per_day);
    return ticks;
  }

  Zone zone() {
    if (rest.empty()) return no_zone;
    if (accept('Z')) return 0;
    const bool is_behind = accept('-');
    if (!is_behind) expect("+");
    unsigned minutes = two_digits(0, 14) * 60;
    expect(":");
    minutes += two_digits(0, 59);
    require(minutes <= furthest_zone);
    return static_cast<Zone>(is_behind ? -static_cast<int>(minutes) : static_cast<int>(minutes));
  }

  /// Reads `12H3M` and its like: each of `units` at most once, and in their order.
  template <class Take>
  void quantities(std::string_view units, const Take& take) {
    while (!failed && !rest.empty() && rest[0] != 'T') {
      const std::int64_t whole = value_of(digits());
      const bool has_fraction = rest.starts_with('.');
      const Ticks part = fraction();
      const std::size_t unit = rest.empty() ? std::string_view::npos : units.find(rest[0]);
      require(unit != std::string_view::npos && (!has_fraction || rest[0] == 'S'));
      if (failed) return;
      take(rest[0], whole, part);
      units.remove_prefix(unit + 1);
      rest.remove_prefix(1);
    }
  }
};

std::string fraction_text(Ticks ticks) {
  if (ticks % ticks_per_second == 0) return "";
  const std::string text = fmt::format(".{:018}", static_cast<std::int64_t>(ticks % ticks_per_second));
  return text.substr(0, text.find_last_not_of('0') + 1);
}

/// `+01:00`
std::string offset_text(Zone zone) {
  return fmt::format("{}{:02}:{:02}", zone < 0 ? '-' : '+', std::abs(zone) / 60, std::abs(zone) % 60);
}

}  // namespace

Moment Moment::of(const CivilTime& civil, Zone zone) {
  const chrono::sys_days date =
      year_in_cycle(civil.year) / chrono::month(civil.month) / chrono::day(civil.day);
  const std::int64_t days = date.time_since_epoch().count() + civil.year / years_per_cycle * days_per_cycle;
  return {days * ticks_per_day + civil.time, zone};
}

std::int64_t Moment::days() const {
  return static_cast<std::int64_t>(floor_divide<Ticks>(local, ticks_per_day));
}

CivilTime Moment::civil() const {
  const std::int64_t day = days();
  const chrono::year_month_day date{chrono::sys_days(chrono::days(day % days_per_cycle))};
  return {static_cast<int>(date.year()) + day / days_per_cycle * years_per_cycle,
          static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()),
          local - day * ticks_per_day};
}

MomentParts::MomentParts(ItemType type)
    : year(type <= ItemType::date || type == ItemType::g_year_month || type == ItemType::g_year),
      month(type != ItemType::time && type != ItemType::g_year && type != ItemType::g_day),
      day(type <= ItemType::date || type == ItemType::g_month_day || type == ItemType::g_day),
      time(type < ItemType::date || type == ItemType::time) {}

Moment restricted(Moment moment, ItemType type) {
  const MomentParts has(type);
  const CivilTime whole = moment.civil();
  CivilTime kept;
  if (has.year) kept.year = whole.year;
  if (has.month) kept.month = whole.month;
  if (has.day) kept.day = whole.day;
  if (has.time) kept.time = whole.time;
  return Moment::of(kept, moment.zone);
}

Moment later_by(Moment moment, Duration duration) {
  const auto check = [](Ticks year) {
    if (year < -furthest_year || year > furthest_year)
      throw DynamicError("FODT0001", "a date lies more than a billion years away");
  };
  CivilTime civil = moment.civil();
  const std::int64_t months = civil.year * 12 + (civil.month - 1) + duration.months;
  civil.year = floor_divide<std::int64_t>(months, 12);
  check(civil.year);
  civil.month = static_cast<unsigned>(months - civil.year * 12) + 1;
  civil.day = std::min(civil.day, days_in_month(civil.year, civil.month));
  moment.local = Moment::of(civil, moment.zone).local + duration.ticks;
  check(moment.civil().year);
  return moment;
}

Duration checked(Duration duration) {
  if (duration.months > most_months || duration.months < -most_months || duration.ticks > most_ticks ||
      duration.ticks < -most_ticks) {
    throw DynamicError("FODT0002", "a duration is too long to calculate with");
  }
  return duration;
}

std::optional<Moment> parse_moment(std::string_view text, ItemType type) {
  const MomentParts has(type);
  FormReader in{text};
  CivilTime civil;
  if (has.year) civil.year = in.year();
  if (!has.year && type != ItemType::time) in.expect(has.month ? "-" : "--");
  if (has.month) {
    in.expect("-");
    civil.month = in.two_digits(1, 12);
  }
  if (has.day) {
    in.expect("-");
    civil.day = in.two_digits(1, days_in_month(civil.year, civil.month));
  }
  if (has.day && has.time) in.expect("T");
  if (has.time) civil.time = has.day ? in.time() : in.time() % ticks_per_day;
  const Zone zone = in.zone();
  if (in.failed || !in.rest.empty() || (type == ItemType::date_time_stamp && zone == no_zone))
    return std::nullopt;
  return Moment::of(civil, zone);
}

std::optional<Duration> parse_duration(std::string_view text, ItemType type) {
  FormReader in{text};
  const int sign = in.accept('-') ? -1 : 1;
  in.expect("P");
  in.require(!in.rest.empty() && !in.rest.ends_with('T'));
  Ticks months = 0;
  Ticks seconds = 0;
  Ticks fraction = 0;
  const std::string_view units = type == ItemType::duration            ? "YMD"
                                 : type == ItemType::day_time_duration ? "D"
                                                                       : "YM";
  in.quantities(units, [&](char unit, Ticks count, Ticks /*part*/) {
    unit == 'D' ? seconds += count* 86'400 : months += count * (unit == 'Y' ? 12 : 1);
  });
  if (type != ItemType::year_month_duration && in.accept('T')) {
    in.quantities("HMS", [&](char unit, Ticks count, Ticks part) {
      seconds += count * (unit == 'H' ? 3600 : unit == 'M' ? 60 : 1);
      fraction = part;
    });
  }
  if (in.failed || !in.rest.empty() || months > most_months || seconds >= most_ticks / ticks_per_second)
    return std::nullopt;
  return Duration{sign * static_cast<std::int64_t>(months), sign * (seconds * ticks_per_second + fraction)};
}

std::string to_string(Moment moment, ItemType type) {
  const MomentParts has(type);
  const CivilTime civil = moment.civil();
  std::string text;
  if (has.year) text = fmt::format("{}{:04}", civil.year < 0 ? "-" : "", std::abs(civil.year));
  if (!has.year && type != ItemType::time) text.append(has.month ? 1 : 2, '-');
  if (has.month) text += fmt::format("-{:02}", civil.month);
  if (has.day) text += fmt::format("-{:02}", civil.day);
  if (has.time) {
    const auto seconds = static_cast<int>(civil.time / ticks_per_second);
    text += fmt::format("{}{:02}:{:02}:{:02}{}", has.day ? "T" : "", seconds / 3600, seconds / 60 % 60,
                        seconds % 60, fraction_text(civil.time));
  }
  if (moment.zone == no_zone) return text;
  return text + (moment.zone == 0 ? "Z" : offset_text(moment.zone));
}

std::string to_string(Duration duration, ItemType type) {
  if (duration.months == 0 && duration.ticks == 0)
    return type == ItemType::year_month_duration ? "P0M" : "PT0S";
  const int sign = duration.months < 0 || duration.ticks < 0 ? -1 : 1;
  const std::int64_t months = sign * duration.months;
  const Ticks ticks = sign * duration.ticks;
  std::string text = sign < 0 ? "-P" : "P";
  const auto add = [&text](Ticks count, char unit) {
    if (count != 0) text += fmt::format("{}{}", static_cast<std::int64_t>(count), unit);
  };
  add(months / 12, 'Y');
  add(months % 12, 'M');
  add(ticks / ticks_per_day, 'D');
  if (ticks % ticks_per_day != 0) text += 'T';
  add(ticks / ticks_per_hour % 24, 'H');
  add(ticks / ticks_per_minute % 60, 'M');
  if (ticks % ticks_per_minute != 0) text += to_seconds(ticks % ticks_per_minute) + 'S';
  return text;
}

std::string to_seconds(Ticks ticks) {
  const Ticks size = ticks < 0 ? -ticks : ticks;
  return fmt::format("{}{}{}", ticks < 0 ? "-" : "", static_cast<std::uint64_t>(size / ticks_per_second),
                     fraction_text(size));
}

std::optional<Ticks> from_seconds(std::string_view seconds) {
  FormReader in{seconds};
  const Ticks whole = in.value_of(in.digits()) * ticks_per_second;
  const Ticks ticks = whole + in.fraction();
  return in.failed ? std::nullopt : std::optional(ticks);
}

}  // namespace xcsl::stream
