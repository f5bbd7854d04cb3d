#include "xcsl/validator.hpp"

#include <fmt/core.h>
#include <sys/stat.h>

#include <algorithm>
#include <atomic>
#include <thread>

#include "buffer/profiler.hpp"
#include "stream/api/input_validation.hpp"
#include "stream/api/options.hpp"
#include "stream/api/ordered_delivery.hpp"
#include "stream/api/repeat_filter.hpp"
#include "stream/api/run_setting.hpp"
#include "stream/api/run_totals.hpp"
#include "stream/input/archive/input.hpp"
#include "stream/pass/memory_shares.hpp"

namespace xcsl {
namespace {

using buffer::Profiler;
using stream::InputOutcome;
using stream::InputValidation;
using stream::PassMonitor;
using stream::RunTotals;
using stream::input::Input;

// Files run side by side only while each keeps a share that ordinary records cannot exhaust.
constexpr std::size_t smallest_share = std::size_t{128} << 20;
// The most that a compressed file is expected to grow on its way into a tree.
constexpr std::size_t tree_growth = 256;

std::size_t backlog_memory(const Options& options) {
  return std::min(options.memory / 32, std::size_t{32} << 20);
}

/// The schemas that documents name are numbered as they come, which must not depend on the threads.
std::size_t most_lanes(const Options& options, const CompiledRules& rules) {
  if (options.collection || options.fail_fast || rules.plan.rules.checks_own_grammars) return 1;
  return std::max<std::size_t>(std::min<std::size_t>(options.threads, options.memory / smallest_share), 1);
}

/// A file that is missing fails alike in any share.
bool can_share_memory(const std::string& path, std::size_t largest) {
  struct stat status {};
  if (path == "-") return false;
  if (stat(path.c_str(), &status) != 0) return true;
  return S_ISREG(status.st_mode) && static_cast<std::size_t>(status.st_size) <= largest;
}

}  // namespace

class Validator::Parts {
 public:
  Parts(Rules rules, Callbacks callbacks, Options options)
      : owner_(std::move(rules)),
        rules_(CompiledRules::of(owner_), options),
        callbacks_(std::move(callbacks)),
        options_(std::move(options)),
        monitors_(most_lanes(options_, rules_.given())) {}

  Result validate(const std::vector<std::string>& paths) {
    start_run();
    const std::unique_ptr<Profiler> profiler = make_profiler();
    const Profiler::Shift shift(profiler.get());
    if (options_.collection) return validate_collection(paths);
    const std::size_t lanes = lanes_for(paths);
    std::size_t next = lanes > 1 ? run_side_by_side(paths, lanes) : 0;
    while (next < paths.size() && validate_alone(paths[next])) ++next;
    return close_run();
  }

  void begin(const std::string& name) {
    start_run();
    fed_profiler_ = make_profiler();
    const Profiler::Shift shift(fed_profiler_.get());
    fed_.emplace(rules_, options_, ready(monitors_.front()), 0, start_, outlet());
    fed_->begin_input(name);
  }

  bool feed(std::string_view bytes) {
    InputValidation& validation = fed();
    const Profiler::Shift shift(fed_profiler_.get());
    validation.feed(bytes);
    return !validation.cut_short();
  }

  Result finish() {
    Result result = conclude_fed();
    forget_fed();
    return result;
  }

  RunSetting setting() { return {rules_, options_, callbacks_, monitors_.front()}; }

  Progress progress() const noexcept {
    Progress sum;
    for (const PassMonitor& monitor : monitors_) {
      sum.bytes += monitor.bytes_read;
      sum.to_resolve += monitor.to_resolve;
      sum.resolved += monitor.resolved;
    }
    return sum;
  }

  void stop() noexcept {
    stopped_ = true;
    stop_passes();
  }

 private:
  std::unique_ptr<Profiler> make_profiler() const {
    return options_.measure_time ? std::make_unique<Profiler>() : nullptr;
  }

  InputValidation& fed() {
    if (!fed_) begin("<input>");
    return *fed_;
  }

  Result conclude_fed() {
    InputValidation& validation = fed();
    const Profiler::Shift shift(fed_profiler_.get());
    validation.end_input();
    return conclude(validation);
  }

  void forget_fed() {
    fed_.reset();
    fed_profiler_.reset();
  }

  void stop_passes() noexcept {
    for (PassMonitor& monitor : monitors_) monitor.stop = true;
  }

  void start_run() {
    start_ = std::chrono::system_clock::now();
    forget_fed();
    totals_.emplace(rules_, options_);
    reset_monitors();
    if (options_.temp_dir.empty() || !callbacks_.warning) return;
    const std::string warning = buffer::warning_about_temp_folder(options_.temp_dir);
    if (!warning.empty()) callbacks_.warning(warning);
  }

  void reset_monitors() {
    for (PassMonitor& monitor : monitors_) {
      monitor.bytes_read = &monitor == &monitors_.front() ? totals_->bytes() : 0;
      // In this order, a concurrent `stop` is never lost.
      monitor.stop = false;
      if (stopped_) monitor.stop = true;
    }
  }

  static PassMonitor& ready(PassMonitor& monitor) {
    monitor.to_resolve = 0;
    monitor.resolved = 0;
    return monitor;
  }

  InputValidation::Outlet outlet() const {
    const auto violation = [this](const Violation& found) {
      const auto& callback = found.is_trace ? callbacks_.context : callbacks_.violation;
      if (callback) callback(found);
    };
    const auto warning = [this](std::string_view text) {
      if (callbacks_.warning) callbacks_.warning(text);
    };
    return {violation, warning};
  }

  void announce(InputOutcome outcome) {
    if (callbacks_.input_done) callbacks_.input_done(outcome.result);
    totals_->add(std::move(outcome));
  }

  Result conclude(InputValidation& validation) {
    InputOutcome outcome = validation.finish();
    totals_->add_names(validation);
    announce(std::move(outcome));
    return close_run();
  }

  Result close_run() {
    const Profiler* const profiler = Profiler::current();
    return totals_->close(callbacks_.warning,
                          profiler != nullptr ? profiler->shares() : RunTotals::TimeShares());
  }

  Input input_at(const std::string& path, const Options& options, PassMonitor& monitor) const {
    const stream::MemoryShares shares(rules_.given().plan, options.memory);
    return {path, stream::input_setting(shares, options.threads, options.members, monitor)};
  }

  Result validate_collection(const std::vector<std::string>& paths) {
    InputValidation validation(rules_, options_, ready(monitors_.front()), 0, start_, outlet());
    for (const std::string& path : paths) {
      Input input = input_at(path, options_, monitors_.front());
      while (validation.read_next(input) && !input.is_done() && !validation.cut_short()) continue;
      totals_->add_passed_over(input.members_passed_over());
    }
    return conclude(validation);
  }

  /// Nothing if the input has no other document.
  std::optional<InputOutcome> validate_next(Input& input, std::size_t number, const Options& options,
                                            PassMonitor& monitor, InputValidation::Outlet outlet) {
    InputValidation validation(rules_, options, ready(monitor), number, start_, std::move(outlet));
    if (!validation.read_next(input)) return std::nullopt;
    InputOutcome outcome = validation.finish();
    ready(monitor);
    totals_->add_names(validation);
    return outcome;
  }

  /// Gives each document at `path` its verdict. Returns whether the run goes on.
  bool validate_alone(const std::string& path) {
    PassMonitor& monitor = monitors_.front();
    bool goes_on = true;
    {
      Input input = input_at(path, options_, monitor);
      while (goes_on && !input.is_done()) {
        std::optional<InputOutcome> outcome =
            validate_next(input, totals_->inputs(), options_, monitor, outlet());
        if (!outcome) break;
        goes_on = !ends_run(*outcome);
        announce(std::move(*outcome));
      }
      totals_->add_passed_over(input.members_passed_over());
    }
    totals_->correct_bytes(monitor.bytes_read);
    return goes_on;
  }

  /// The number of an archive's documents is not known beforehand, so it is left to be read alone.
  InputOutcome validate_in_lane(const std::string& path, std::size_t number, const Options& options,
                                PassMonitor& monitor, InputValidation::Outlet outlet) {
    Input input = input_at(path, options, monitor);
    if (input.is_archive()) return {.is_unread_archive = true};
    return validate_next(input, number, options, monitor, std::move(outlet)).value();
  }

  /// Only an input that was cut short may end the run, so that the result shows that files were left.
  bool ends_run(const InputOutcome& outcome) const {
    return outcome.cut_short && (stopped_ || options_.fail_fast);
  }

  /// Only files can be read again. A tree cannot spill, so those that may need a large one run alone at once.
  std::size_t lanes_for(const std::vector<std::string>& paths) const {
    const std::size_t lanes = std::min(monitors_.size(), paths.size());
    const auto is_retained = [](const Rule& rule) { return rule.locality == Locality::retained; };
    const std::size_t largest = std::ranges::any_of(rules_.given().checks, is_retained)
                                    ? options_.memory / lanes / tree_growth
                                    : SIZE_MAX;
    const auto can_share = [&](const std::string& path) { return can_share_memory(path, largest); };
    return lanes > 1 && std::ranges::all_of(paths, can_share) ? lanes : 1;
  }

  /// A file that fails for want of memory might pass with all of it, and its verdict must not depend on the
  /// threads. So it is validated again alone. Returns the number of the next file to validate.
  std::size_t run_side_by_side(const std::vector<std::string>& paths, std::size_t lanes) {
    stream::RepeatFilter filter(options_.temp_dir, outlet());
    std::size_t next = 0;
    bool must_repeat = false;
    bool is_at_archive = false;
    const auto done = [&](InputOutcome outcome) {
      must_repeat = outcome.may_lack_memory() && filter.is_complete();
      is_at_archive = outcome.is_unread_archive;
      if (must_repeat || is_at_archive) {
        stop_passes();
        return false;
      }
      filter.forget();
      ++next;
      announce(std::move(outcome));
      return true;
    };
    {
      stream::OrderedDelivery delivery(paths.size(), backlog_memory(options_), filter.first_run(), done);
      run_lanes(paths, lanes, delivery);
    }
    if (!must_repeat && !is_at_archive) return paths.size();

    reset_monitors();
    // With less memory, the first bytes of a compressed archive may have stayed hidden.
    if (is_at_archive || input_at(paths[next], options_, monitors_.front()).is_archive()) return next;
    Options alone = options_;
    alone.memory -= stream::RepeatFilter::memory;
    Input input = input_at(paths[next], alone, monitors_.front());
    InputOutcome outcome = validate_next(input, next, alone, monitors_.front(), filter.second_run()).value();
    filter.finish();
    const bool is_last = ends_run(outcome);
    announce(std::move(outcome));
    return is_last ? paths.size() : next + 1;
  }

  void run_lanes(const std::vector<std::string>& paths, std::size_t lanes,
                 stream::OrderedDelivery& delivery) {
    Options share = options_;
    share.memory = (options_.memory - backlog_memory(options_) - stream::RepeatFilter::memory) / lanes;
    share.threads = static_cast<unsigned>(options_.threads / lanes);
    std::vector<std::exception_ptr> errors(lanes);
    const auto run = [&](std::size_t lane) {
      try {
        while (const std::optional<std::size_t> number = delivery.claim()) {
          InputOutcome outcome =
              validate_in_lane(paths[*number], *number, share, monitors_[lane], delivery.outlet_for(*number));
          if (ends_run(outcome) || outcome.is_unread_archive) delivery.close();
          delivery.finish(*number, std::move(outcome));
        }
      } catch (...) {
        errors[lane] = std::current_exception();
        delivery.abandon();
        stop_passes();
      }
    };
    {
      std::vector<std::jthread> others;
      for (std::size_t lane = 1; lane < lanes; ++lane) {
        others.emplace_back([&run, lane, profiler = Profiler::current()] {
          const Profiler::Shift shift(profiler);
          run(lane);
        });
      }
      run(0);
    }
    for (const std::exception_ptr& error : errors) {
      if (error) std::rethrow_exception(error);
    }
  }

  const Rules owner_;
  stream::RunRules rules_;
  const Callbacks callbacks_;
  const Options options_;
  std::vector<PassMonitor> monitors_;  // one for each lane of files
  std::atomic<bool> stopped_{false};
  std::optional<RunTotals> totals_;
  std::unique_ptr<Profiler> fed_profiler_;  // outlasts the threads of `fed_`
  std::optional<InputValidation> fed_;
  std::chrono::system_clock::time_point start_;  // of the run
};

Validator::Validator(Rules rules, Callbacks callbacks, Options options) {
  stream::check_options(options);
  options.threads = std::max(options.threads, 1U);
  parts_ = std::make_unique<Parts>(std::move(rules), std::move(callbacks), std::move(options));
}

Validator::~Validator() = default;

RunSetting RunSetting::of(Validator& validator) { return validator.parts_->setting(); }

Result Validator::validate(const std::string& path) { return parts_->validate({path}); }

Result Validator::validate_all(const std::vector<std::string>& paths) {
  if (paths.empty()) throw std::invalid_argument("there is no file to validate");
  return parts_->validate(paths);
}

void Validator::begin(const std::string& name) { parts_->begin(name); }

bool Validator::feed(std::string_view bytes) { return parts_->feed(bytes); }
Result Validator::finish() { return parts_->finish(); }
Progress Validator::progress() const noexcept { return parts_->progress(); }
void Validator::stop() noexcept { parts_->stop(); }

}  // namespace xcsl
