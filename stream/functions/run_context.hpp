#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <string>

#include "stream/atomic/calendar.hpp"
#include "stream/common/pass_options.hpp"

namespace xcsl::stream {

class SlowRules;

/// The zone is the process's, and SOURCE_DATE_EPOCH stands in for `start`. Throws RunError if that is no
/// number.
RunClock clock_at(std::chrono::system_clock::time_point start);

/// What functions may know of the run beside their arguments.
class RunContext {
 public:
  void set_clock(RunClock clock);

  Moment now() const {
    was_time_read_.store(true, std::memory_order_relaxed);
    return now_;
  }
  bool was_time_read() const { return was_time_read_; }
  Zone implicit_zone() const { return now_.zone; }

  /// The path of the file that holds the node of that order; empty for standard input.
  std::function<std::string(std::uint64_t order)> file_of = [](std::uint64_t) { return ""; };
  /// Is told of each file whose name a rule has computed, before that is read.
  std::function<void(const std::string& path)> note_read = [](const std::string&) {};

  /// The same, also if there is no such file.
  std::function<void(const std::string& path)> note_sought = [](const std::string&) {};

  /// Null if nobody listens.
  SlowRules* slow_rules = nullptr;
  /// Delivers its warnings from the thread that reads the input.
  std::function<void()> tell_slow_rules;

 private:
  Moment now_{0, 0};
  mutable std::atomic<bool> was_time_read_ = false;
};

}  // namespace xcsl::stream
