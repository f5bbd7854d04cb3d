#include "stream/functions/run_context.hpp"

#include <fmt/format.h>

#include <charconv>
#include <cstdlib>
#include <ctime>

namespace xcsl::stream {

RunClock clock_at(std::chrono::system_clock::time_point start) {
  const std::int64_t milliseconds =
      std::chrono::duration_cast<std::chrono::milliseconds>(start.time_since_epoch()).count();
  std::time_t seconds = milliseconds / 1000;
  std::int64_t fraction = milliseconds % 1000;
  if (const char* given = std::getenv("SOURCE_DATE_EPOCH"); given != nullptr && *given != '\0') {
    const std::string_view text(given);
    const auto [end, error] = std::from_chars(text.begin(), text.end(), seconds);
    if (error != std::errc() || end != text.end()) {
      throw RunError(
          fmt::format("SOURCE_DATE_EPOCH is \"{}\"; set it to the seconds since 1970, or unset it", text));
    }
    fraction = 0;
  }
  std::tm local{};
  localtime_r(&seconds, &local);
  return {seconds, static_cast<std::int16_t>(fraction), static_cast<Zone>(local.tm_gmtoff / 60)};
}

void RunContext::set_clock(RunClock clock) {
  now_ = {clock.seconds * ticks_per_second + clock.milliseconds * (ticks_per_second / 1000) +
              clock.zone * ticks_per_minute,
          clock.zone};
}

}  // namespace xcsl::stream
