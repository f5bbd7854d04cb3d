// One run of the validator, from the settings to the exit code.

#include <algorithm>
#include <chrono>
#include <deque>
#include <mutex>
#include <utility>

#include "cli/commands.hpp"
#include "cli/explain.hpp"
#include "cli/machine.hpp"
#include "cli/preparation.hpp"
#include "cli/progress.hpp"
#include "cli/report/channel.hpp"
#include "cli/signals.hpp"
#include "cli/summary.hpp"
#include "cli/ticker.hpp"
#include "xcsl/shards.hpp"

namespace xcsl::cli {
namespace {

using Clock = std::chrono::steady_clock;

constexpr double seconds_before_bar = 0.3;
constexpr double seconds_before_first_line = 1;
constexpr double seconds_between_lines = 10;

class Validation {
 public:
  Validation(const Settings& settings, Console& console)
      : settings_(settings),
        console_(console),
        requests_(requested_reports(settings)),
        rules_(load_rules(settings)),
        memory_(share_memory(settings, requests_, console)),
        validator_(make_validator(rules_, callbacks(), options_of(settings, memory_.validator))),
        meter_(total_size(settings.files)) {}

  ExitCode run() {
    for (const std::string& warning : rules_.warnings()) console_.say(warning);
    for (const std::string& warning : retention_warnings(rules_)) console_.say(warning);
    for (const ReportRequest& request : requests_)
      channels_.emplace_back(request, settings_, rules_, memory_.each_report);
    if (!settings_.stats_path.empty())
      stats_.emplace(settings_.stats_path == "-" ? "" : settings_.stats_path);
    if (!all_written()) return ExitCode::no_verdict;

    const Result result = validate();
    next_progress_line_ = 0;  // so that a log shows how far the run came
    is_complete_ = result.complete;
    if (may_speak()) show_progress();
    console_.erase_status();
    const std::vector<std::string> dtd_files(result.dtd_files.begin(), result.dtd_files.end());
    for (Channel& channel : channels_) {
      channel.output().withhold_if_among(dtd_files);
      channel.finish(result);
    }
    if (stats_) {
      stats_->withhold_if_among(dtd_files);
      stats_->write(stats_json(result, seconds(), std::max(peak_resident_memory(), peak_of_earlier_steps_)));
      stats_->commit();
    }
    if (!all_written()) return ExitCode::no_verdict;
    summarise(result);
    if (result.verdict == Verdict::none) return ExitCode::no_verdict;
    return result.verdict == Verdict::valid ? ExitCode::valid : ExitCode::violations;
  }

 private:
  Callbacks callbacks() {
    const auto report = [this](const Violation& violation) { add(violation); };
    const auto warn = [this](std::string_view warning) {
      const std::scoped_lock lock(mutex_);
      for (Channel& channel : channels_) channel.warn(warning);
      if (may_speak()) console_.say(warning);
    };
    return {report, warn, [this](const InputResult& input) { announce(input); }, report};
  }

  Result validate() {
    const StopOnSignal stop_on_signal(validator_);
    const Ticker ticker([this] { tick(); });
    if (settings_.run.empty()) return validator_.validate_all(settings_.files);
    ShardedRun run(validator_, settings_.run);
    ShardedRun::Gathered gathered = run.gather();
    const std::scoped_lock lock(mutex_);
    seconds_of_earlier_steps_ = gathered.seconds - seconds();
    peak_of_earlier_steps_ = gathered.peak_memory;
    return std::move(gathered.result);
  }

  void add(const Violation& violation) {
    const std::scoped_lock lock(mutex_);
    if (!violation.is_trace) ++violations_;
    if (!held_verdict_.empty() && may_speak()) console_.write(std::exchange(held_verdict_, {}));
    for (Channel& channel : channels_) {
      if (!channel.admits(violation)) continue;
      console_.erase_status();
      channel.add(violation);
      if (channel.failed()) validator_.stop();
    }
  }

  void announce(const InputResult& input) {
    const std::scoped_lock lock(mutex_);
    for (Channel& channel : channels_) channel.end_input(input);
    if (!may_speak()) return;
    if (!held_verdict_.empty()) console_.write(std::exchange(held_verdict_, {}));
    console_.say(input.error);
    const bool is_first = std::exchange(is_first_input_, false);
    if (settings_.options.collection || !input.error.empty() || settings_.summary == SummaryStyle::none)
      return;
    held_verdict_ = verdict_line(input, console_.palette());
    if (!is_first || settings_.files.size() > 1) console_.write(std::exchange(held_verdict_, {}));
  }

  /// Lets the reports catch up first. Once one has failed, all that is left to say is why.
  bool may_speak() {
    for (Channel& channel : channels_) channel.output().flush();
    return std::ranges::none_of(channels_, &Channel::failed);
  }

  /// Keeps the output fresh while the input is slow, and notices a reader that has left.
  void tick() {
    const std::scoped_lock lock(mutex_);
    for (Channel& channel : channels_) channel.output().check_reader();
    if (!may_speak()) return validator_.stop();
    show_progress();
  }

  void show_progress() {
    if (!settings_.run.empty()) return;  // whoever drives the steps shows theirs
    const double now = seconds();
    meter_.update(validator_.progress(), violations_, now, is_complete_);
    if (console_.can_show_status() && (settings_.progress || !settings_.quiet)) {
      if (now >= seconds_before_bar) console_.show_status(meter_.with_bar(console_.width()));
    } else if (settings_.progress && now >= next_progress_line_) {
      console_.say(fmt::format("progress: {}", meter_.text()));
      next_progress_line_ = now + std::min(now, seconds_between_lines);
    }
  }

  /// Says what was not, unless it is only that the reader has left.
  bool all_written() {
    bool whole = true;
    for (Channel& channel : channels_) {
      if (!channel.failed()) continue;
      whole = false;
      if (!channel.output().reader_left()) console_.say(channel.failure());
    }
    if (!stats_ || !stats_->failed()) return whole;
    console_.say(stats_->failure());
    return false;
  }

  void summarise(const Result& result) {
    const SummaryStyle style = settings_.summary;
    if (style == SummaryStyle::none) return;
    const bool is_watched =
        console_.is_terminal() && !settings_.quiet && (result.bytes > 0 || result.complete);
    if (style == SummaryStyle::table || (style == SummaryStyle::automatic && is_watched)) {
      console_.write(rule_table(result, style == SummaryStyle::table, console_.palette()));
    }
    const std::uint64_t hidden = channels_.empty() ? 0 : channels_.front().hidden();
    console_.write(summary_line(result, hidden, seconds(), console_.palette()));
  }

  double seconds() const {
    return seconds_of_earlier_steps_ + std::chrono::duration<double>(Clock::now() - began_).count();
  }

  const Clock::time_point began_ = Clock::now();
  const Settings& settings_;
  Console& console_;
  const std::vector<ReportRequest> requests_;
  const Rules rules_;
  const ProcessMemory memory_;
  Validator validator_;
  std::optional<Output> stats_;

  std::mutex mutex_;  // for the console and all below, which the ticker shares
  std::deque<Channel> channels_;
  ProgressMeter meter_;
  std::uint64_t violations_ = 0;
  bool is_first_input_ = true;
  std::string held_verdict_;  // the summary gives that of a single input, but an archive may hold more
  bool is_complete_ = false;
  double seconds_of_earlier_steps_ = 0;  // of a sharded run
  std::uint64_t peak_of_earlier_steps_ = 0;
  double next_progress_line_ = seconds_before_first_line;
};

}  // namespace

ExitCode run_validation(const Settings& settings, Console& console) {
  return Validation(settings, console).run();
}

}  // namespace xcsl::cli
