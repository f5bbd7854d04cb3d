#include <fmt/format.h>

#include "stream/atomic/cast.hpp"
#include "stream/atomic/lexical.hpp"
#include "stream/functions/builtin.hpp"
#include "stream/functions/formatting.hpp"

namespace xcsl::stream {
namespace {

enum class DatePart : std::uint8_t { year, month, day, hour, minute, second };

/// Of a date, a time or a duration.
template <DatePart part>
Scalar component(const Call& call) {
  return call.map([&](Item item) {
    const auto whole = [&](Ticks count) {
      return integer_item(static_cast<std::int64_t>(count), call.arena);
    };
    Ticks ticks = 0;
    if (is_duration(item.type)) {
      const auto duration = item.as<Duration>();
      if (part <= DatePart::month)
        return whole(part == DatePart::year ? duration.months / 12 : duration.months % 12);
      if (part == DatePart::day) return whole(duration.ticks / ticks_per_day);
      ticks = duration.ticks % ticks_per_day;
    } else {
      const CivilTime civil = item.as<Moment>().civil();
      if (part <= DatePart::day)
        return whole(part == DatePart::year ? civil.year : part == DatePart::month ? civil.month : civil.day);
      ticks = civil.time;
    }
    if (part == DatePart::second)
      return Item{ItemType::decimal, call.arena.copy(to_seconds(ticks % ticks_per_minute))};
    return whole(part == DatePart::hour ? ticks / ticks_per_hour : ticks / ticks_per_minute % 60);
  });
}

Scalar of_zone(Zone zone, const Call& call) {
  if (zone == no_zone) return Call::none();
  return call.of(make_item(ItemType::day_time_duration, Duration{0, zone * ticks_per_minute}, call.arena));
}

Zone zone_of(Item offset, buffer::Arena& arena) {
  const Ticks ticks = offset.as<Duration>().ticks;
  const Ticks minutes = ticks / ticks_per_minute;
  if (ticks % ticks_per_minute == 0 && minutes >= -furthest_zone && minutes <= furthest_zone)
    return static_cast<Zone>(minutes);
  throw DynamicError("FODT0003", fmt::format("{} is not a time zone", describe(offset, arena)));
}

Scalar adjust_to_zone(const Call& call) {
  return call.map([&](Item item) {
    const Zone zone = !call.has(1)   ? call.zone()
                      : call.item(1) ? zone_of(*call.item(1), call.arena)
                                     : no_zone;
    auto moment = item.as<Moment>();
    if (zone != no_zone && moment.zone != no_zone) moment.local += (zone - moment.zone) * ticks_per_minute;
    moment.zone = zone;
    return make_item(primitive_of(item.type), restricted(moment, item.type), call.arena);
  });
}

Scalar date_with_time(const Call& call) {
  return call.map_pair([&](Item date, Item time) {
    const auto day = date.as<Moment>();
    const auto clock = time.as<Moment>();
    if (day.zone != clock.zone && day.zone != no_zone && clock.zone != no_zone) {
      throw DynamicError("FORG0008", fmt::format("{} and {} are in different time zones",
                                                 describe(date, call.arena), describe(time, call.arena)));
    }
    const Moment both{day.local + clock.civil().time, day.zone != no_zone ? day.zone : clock.zone};
    return make_item(ItemType::date_time, both, call.arena);
  });
}

constexpr Builtin dates[] = {
    {"year", component<DatePart::year>},
    {"month", component<DatePart::month>},
    {"day", component<DatePart::day>},
    {"hours", component<DatePart::hour>},
    {"minutes", component<DatePart::minute>},
    {"seconds", component<DatePart::second>},
    {"timezone",
     [](const Call& c) { return of_zone(c.item(0) ? c.item(0)->as<Moment>().zone : no_zone, c); }},
    {"implicit-timezone", [](const Call& c) { return of_zone(c.zone(), c); }},
    {"current-dateTime",
     [](const Call& c) {
       return c.of(make_item(ItemType::date_time_stamp, c.functions.context().now(), c.arena));
     }},
    {"adjust-to-timezone", adjust_to_zone},
    {"dateTime", date_with_time},
    {"format-moment",
     [](const Call& c) {
       return c.map([&](Item item) {
         return Item{ItemType::string,
                     c.arena.copy(formatted_moment(item.as<Moment>(), item.type, c.text(1)))};
       });
     }},
    {"parse-ietf-date",
     [](const Call& c) {
       return c.map(
           [&](Item text) { return make_item(ItemType::date_time, parse_ietf_date(text.bytes), c.arena); });
     }},
};

}  // namespace

std::span<const Builtin> date_builtins() { return dates; }

}  // namespace xcsl::stream
