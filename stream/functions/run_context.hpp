#pragma once

#include <chrono>
#include <functional>
#include <string>

#include "stream/atomic/calendar.hpp"

namespace xcsl::stream {

class SlowRules;

/// What functions may know of the run beside their arguments.
class RunContext {
 public:
  /// The zone is the process's, and SOURCE_DATE_EPOCH stands in for `start`. Throws RunError if that is no
  /// number.
  void set_clock(std::chrono::system_clock::time_point start);

  Moment now() const { return now_; }
  Zone implicit_zone() const { return now_.zone; }

  /// The path of the file that holds the node of that order; empty for standard input.
  std::function<std::string(std::uint64_t order)> file_of = [](std::uint64_t) { return ""; };
  /// Is told of each file whose name a rule has computed, before that is read.
  std::function<void(const std::string& path)> note_read = [](const std::string&) {};

  /// Null if nobody listens.
  SlowRules* slow_rules = nullptr;
  /// Delivers its warnings from the thread that reads the input.
  std::function<void()> tell_slow_rules;

 private:
  Moment now_{0, 0};
};

}  // namespace xcsl::stream
