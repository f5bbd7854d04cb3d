#include "cli/progress.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "cli/common/quantity.hpp"

namespace xcsl::cli {
namespace {

std::string time_left(double fraction, double seconds) {
  if (fraction <= 0 || fraction >= 1 || seconds <= 0) return "";
  const double left = std::ceil(seconds * (1 - fraction) / fraction);
  return fmt::format(", {} left", left < 10 ? fmt::format("{:.0f} s", left) : readable_time(left));
}

double ratio(std::uint64_t part, std::uint64_t whole) {
  return std::min(static_cast<double>(part) / static_cast<double>(whole), 1.0);
}

}  // namespace

void ProgressMeter::update(const Progress& progress, std::uint64_t violations, double seconds,
                           bool is_complete) {
  const auto bytes = static_cast<double>(progress.bytes);
  const bool has_more_to_read = total_bytes_ && progress.bytes < *total_bytes_;
  if (progress.resolved < progress.to_resolve && !has_more_to_read) {
    if (!resolving_since_) resolving_since_ = seconds;
    fraction_ = ratio(progress.resolved, progress.to_resolve);
    text_ = fmt::format("resolving the rules on {}", readable_size(bytes));
  } else if (!is_complete && !has_more_to_read && total_bytes_.value_or(0) > 0) {
    // Reading runs ahead of the rules, and how long a slow one still needs is not known.
    fraction_.reset();
    text_ = fmt::format("read all {}, still checking", readable_size(bytes));
  } else {
    resolving_since_.reset();
    fraction_.reset();
    text_ = readable_size(bytes);
    if (total_bytes_.value_or(0) > 0) {
      fraction_ = ratio(progress.bytes, *total_bytes_);
      text_ += fmt::format(" of {}", readable_size(static_cast<double>(*total_bytes_)));
    }
    text_ += fmt::format(", {}/s", readable_size(bytes / std::max(seconds, 1e-3)));
  }
  text_ += fmt::format(", {}", counted(violations, "violation"));
  if (fraction_) {
    text_ = fmt::format("{:.0f}% {}{}", std::floor(100 * *fraction_), text_,
                        time_left(*fraction_, seconds - resolving_since_.value_or(0)));
  }
}

std::string ProgressMeter::with_bar(std::size_t width) const {
  // The bar's length does not follow the text's, or it would tremble.
  constexpr std::size_t room_for_text = 68;
  std::string line = text_;
  if (fraction_ && width >= room_for_text + 8) {
    const std::size_t cells = std::min<std::size_t>(width - room_for_text, 30);
    const auto full = static_cast<std::size_t>(*fraction_ * static_cast<double>(cells));
    line = fmt::format("[{:-<{}}] {}", std::string(full, '#'), cells, text_);
  }
  line.resize(std::min(line.size(), width - 1));
  return line;
}

}  // namespace xcsl::cli
