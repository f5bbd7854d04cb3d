#pragma once

// Dates, times and durations, in the proleptic Gregorian calendar with a year 0, as in XML Schema 1.1.

#include <cstdint>
#include <limits>
#include <optional>
#include <string>

#include "stream/atomic/item.hpp"

namespace xcsl::stream {

/// A span of time in units of 10^-18 seconds.
__extension__ using Ticks = __int128;

constexpr int tick_digits = 18;
constexpr Ticks ticks_per_second = 1'000'000'000'000'000'000;
constexpr Ticks ticks_per_minute = 60 * ticks_per_second;
constexpr Ticks ticks_per_hour = 60 * ticks_per_minute;
constexpr Ticks ticks_per_day = 24 * ticks_per_hour;

/// Minutes ahead of UTC.
using Zone = std::int16_t;
constexpr Zone no_zone = std::numeric_limits<Zone>::min();
constexpr Zone furthest_zone = 14 * 60;

/// The parts have the same sign.
struct [[gnu::packed]] Duration {
  std::int64_t months = 0;
  Ticks ticks = 0;
};

/// What a clock and a calendar show. The defaults fill in what a type lacks, such as the year of a gMonthDay.
struct CivilTime {
  std::int64_t year = 1972;
  unsigned month = 1;
  unsigned day = 1;
  Ticks time = 0;  // since midnight
};

/// A value of any of the date and time types.
struct [[gnu::packed]] Moment {
  Ticks local = 0;  // since 1970 began on its own clock
  Zone zone = no_zone;

  static Moment of(const CivilTime& civil, Zone zone);
  CivilTime civil() const;
  /// Since 1970 began in UTC.
  Ticks instant(Zone implicit) const {
    return local - (zone == no_zone ? implicit : zone) * ticks_per_minute;
  }
  std::int64_t days() const;
};

/// Which parts the values of a date or time type have.
struct MomentParts {
  explicit MomentParts(ItemType type);

  bool year;
  bool month;
  bool day;
  bool time;
};

/// Without the parts that `type` lacks.
Moment restricted(Moment moment, ItemType type);
/// The day stays, or becomes the last of a shorter month. Throws DynamicError beyond a billion years.
Moment later_by(Moment moment, Duration duration);
/// Throws DynamicError for one that is too long to add to a date.
Duration checked(Duration duration);

std::optional<Moment> parse_moment(std::string_view text, ItemType type);
std::optional<Duration> parse_duration(std::string_view text, ItemType type);
std::string to_string(Moment moment, ItemType type);
std::string to_string(Duration duration, ItemType type);

/// As a canonical decimal.
std::string to_seconds(Ticks ticks);
/// From an unsigned decimal; none if it is too long. Digits beyond a tick are dropped.
std::optional<Ticks> from_seconds(std::string_view seconds);

}  // namespace xcsl::stream
