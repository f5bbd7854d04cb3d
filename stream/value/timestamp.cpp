//     timestamp = date (('T' | ' ') time)? zone?
//     date      = YYYY-MM-DD | YYYYMMDD
//     time      = hh:mm (:ss fraction?)? | hhmm (ss fraction?)?
//     zone      = 'Z' | ('+' | '-') hh (':'? mm)?

#include "stream/value/timestamp.hpp"

#include <chrono>
#include <clocale>
#include <ctime>

#include "plan/xpath/time_format.hpp"
#include "stream/common/run_error.hpp"
#include "stream/value/number.hpp"
#include "stream/value/text.hpp"

namespace xcsl::stream {
namespace {

constexpr int seconds_a_day = 86'400;

class Reader {
 public:
  explicit Reader(std::string_view text) : rest_(text) {}

  double timestamp() {
    std::int64_t seconds = days() * seconds_a_day;
    if (take('T') || take(' ')) seconds += time();
    seconds -= zone();
    return is_valid_ && rest_.empty() ? static_cast<double>(seconds) + fraction_ : not_a_number;
  }

 private:
  void require(bool condition) { is_valid_ = is_valid_ && condition; }
  bool at_digit() const { return !rest_.empty() && is_digit(rest_[0]); }

  bool take(char byte) {
    if (!rest_.starts_with(byte)) return false;
    rest_.remove_prefix(1);
    return true;
  }

  int two_digits(int most) {
    require(rest_.size() >= 2 && is_digit(rest_[0]) && is_digit(rest_[1]));
    if (!is_valid_) return 0;
    const int value = (rest_[0] - '0') * 10 + (rest_[1] - '0');
    rest_.remove_prefix(2);
    require(value <= most);
    return value;
  }

  std::int64_t days() {
    const int century = two_digits(99);
    const std::chrono::year year(century * 100 + two_digits(99));
    const bool has_hyphens = take('-');
    const int month = two_digits(12);
    require(take('-') == has_hyphens);
    const std::chrono::year_month_day date = year / month / two_digits(31);
    require(date.ok());
    return is_valid_ ? std::chrono::sys_days(date).time_since_epoch().count() : 0;
  }

  int time() {
    int seconds = two_digits(24) * 3600;
    const bool has_colons = take(':');
    seconds += two_digits(59) * 60;
    if (has_colons ? take(':') : at_digit()) {
      seconds += two_digits(59);
      if (take('.') || take(',')) read_fraction();
    }
    require(seconds + fraction_ <= seconds_a_day);
    return seconds;
  }

  void read_fraction() {
    require(at_digit());
    double unit = 1;
    for (; at_digit(); rest_.remove_prefix(1)) {
      if (unit >= 1e15) continue;
      fraction_ = fraction_ * 10 + (rest_[0] - '0');
      unit *= 10;
    }
    fraction_ /= unit;
  }

  int zone() {
    const bool is_behind = take('-');
    if (!is_behind && !take('+')) {
      take('Z');
      return 0;
    }
    int minutes = two_digits(14) * 60;
    if (take(':') || at_digit()) minutes += two_digits(59);
    require(minutes <= 14 * 60);
    return (is_behind ? -minutes : minutes) * 60;
  }

  std::string_view rest_;
  double fraction_ = 0;
  bool is_valid_ = true;
};

double read_by_format(const std::string& text, const std::string& format) {
  static const locale_t english = newlocale(LC_ALL_MASK, "C", nullptr);
  std::tm time{.tm_mday = 1, .tm_year = 70};
  if (strptime_l(text.c_str(), format.c_str(), &time, english) != text.c_str() + text.size())
    return not_a_number;
  // strptime takes the 31st of any month, and a 61st second.
  const std::chrono::year_month_day date =
      std::chrono::year(time.tm_year + 1900) / (time.tm_mon + 1) / time.tm_mday;
  if (!date.ok() || time.tm_year > 9999 - 1900 || time.tm_sec > 59) return not_a_number;
  const std::int64_t days = std::chrono::sys_days(date).time_since_epoch().count();
  return static_cast<double>(days * seconds_a_day + time.tm_hour * 3600 + time.tm_min * 60 + time.tm_sec -
                             time.tm_gmtoff);
}

}  // namespace

double parse_timestamp(std::string_view text) { return Reader(trim(text)).timestamp(); }

double parse_timestamp(std::string_view text, std::string_view format) {
  if (const auto error = plan::time_format_error(format)) throw RunError(*error);
  std::size_t zone = format.find('%');
  while (zone != std::string_view::npos && format[zone + 1] != 'Z') zone = format.find('%', zone + 2);
  std::string spelt(trim(format));
  if (zone == std::string_view::npos) return read_by_format(std::string(trim(text)), spelt);
  // strptime would pass over any name of a zone. Only these are the same everywhere.
  for (const char* name : {"UTC", "GMT", "%z"}) {
    const double seconds = parse_timestamp(text, (spelt = format).replace(zone, 2, name));
    if (!std::isnan(seconds)) return seconds;
  }
  return not_a_number;
}

}  // namespace xcsl::stream
