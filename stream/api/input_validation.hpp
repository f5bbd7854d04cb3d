#pragma once

#include <exception>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "stream/api/finding_delivery.hpp"
#include "stream/pass/pass.hpp"
#include "xcsl/validator.hpp"

namespace xcsl::stream {

/// All that is left of an InputValidation.
struct InputOutcome {
  InputResult result;
  std::vector<RuleTally> tallies;  // by the engine's numbers; the violations are those that were delivered
  bool cut_short = false;
  std::uint64_t bytes = 0;
  std::uint64_t spilled_bytes = 0;
  std::uint64_t temporary_disk = 0;
  bool is_unread_archive = false;  // which is not read side by side with other files

  /// Each such error names the flag as its remedy.
  bool may_lack_memory() const { return result.error.find("aise --memory") != std::string::npos; }
};

/// The way to one verdict, on one input or one collection: a Pass in public terms. A fault of the input ends
/// the validation and goes into its result; only what the outlet throws gets out.
class InputValidation {
 public:
  struct Outlet {
    std::function<void(const Violation&)> violation;  // traces too
    std::function<void(std::string_view)> warning;
  };

  /// `first_input` is the number, in the whole run, of this validation's first input, and `start` that run's.
  InputValidation(RunRules& rules, const Options& options, PassMonitor& monitor, std::size_t first_input,
                  std::chrono::system_clock::time_point start, Outlet outlet);

  /// Reads the next document of `input`, or fails for want of it. Returns false if there is no other.
  bool read_next(input::Input& input);
  void begin_input(const std::string& name);
  void feed(std::string_view bytes);
  void end_input();
  InputOutcome finish();

  /// Whether a fault or a first failure has ended the validation before the end of its input.
  bool cut_short() const { return cut_short_; }
  /// Null if there was no memory to start.
  const Pass* pass() const { return pass_ ? &*pass_ : nullptr; }

 private:
  /// Both make a failure the result. `attempt` also starts the pass.
  void attempt(const std::function<void()>& step);
  void catching(const std::function<void()>& step);
  void fail(std::string_view cause);
  void deliver(const Finding& finding);

  RunRules& rules_;
  const Options& options_;
  PassMonitor& monitor_;
  std::uint64_t bytes_before_ = monitor_.bytes_read;
  std::chrono::system_clock::time_point start_;
  Outlet outlet_;

  std::vector<std::string> names_;
  FindingDelivery delivery_;
  std::string error_;
  bool cut_short_ = false;
  std::exception_ptr outlet_error_;

  std::optional<Pass> pass_;
};

}  // namespace xcsl::stream
