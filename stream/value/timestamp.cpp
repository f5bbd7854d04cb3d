//     timestamp = date (('T' | ' ') time)? zone?
//     date      = YYYY-MM-DD | YYYYMMDD
//     time      = hh:mm (:ss fraction?)? | hhmm (ss fraction?)?
//     zone      = 'Z' | ('+' | '-') hh (':'? mm)?

#include "stream/value/timestamp.hpp"

#include <chrono>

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

}  // namespace

double parse_timestamp(std::string_view text) { return Reader(trim(text)).timestamp(); }

}  // namespace xcsl::stream
