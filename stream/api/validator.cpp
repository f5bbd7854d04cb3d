#include "xcsl/validator.hpp"

#include <fmt/core.h>
#include <sys/stat.h>

#include <algorithm>
#include <atomic>
#include <thread>

#include "stream/api/input_validation.hpp"
#include "stream/api/ordered_delivery.hpp"
#include "stream/api/run_totals.hpp"
#include "stream/input/text/encoding.hpp"

namespace xcsl {
namespace {

using stream::InputValidation;
using stream::PassMonitor;
using stream::RunTotals;

// Files run side by side only while each keeps a share that ordinary records cannot exhaust.
constexpr std::size_t smallest_share = std::size_t{128} << 20;
// The most that a compressed file is expected to grow on its way into a tree.
constexpr std::size_t tree_growth = 256;

std::size_t backlog_memory(const Options& options) {
  return std::min(options.memory / 32, std::size_t{32} << 20);
}

std::size_t most_lanes(const Options& options) {
  if (options.collection || options.fail_fast) return 1;
  return std::max<std::size_t>(std::min<std::size_t>(options.threads, options.memory / smallest_share), 1);
}

bool is_small_file(const std::string& path, std::size_t limit) {
  struct stat status {};
  if (path == "-" || stat(path.c_str(), &status) != 0) return false;
  return S_ISREG(status.st_mode) && static_cast<std::size_t>(status.st_size) <= limit;
}

}  // namespace

class Validator::Parts {
 public:
  Parts(Rules rules, Callbacks callbacks, Options options)
      : owner_(std::move(rules)),
        rules_(CompiledRules::of(owner_)),
        callbacks_(std::move(callbacks)),
        options_(std::move(options)),
        monitors_(most_lanes(options_)) {}

  Result validate(const std::vector<std::string>& paths) {
    start_run();
    if (options_.collection) {
      InputValidation validation(rules_, options_, ready(monitors_.front()), 0, outlet());
      for (const std::string& path : paths) validation.read_file(path);
      return conclude(validation);
    }
    stream::OrderedDelivery delivery(paths.size(), backlog_memory(options_), outlet(),
                                     [this](InputResult input) { announce(std::move(input)); });
    run_lanes(paths, delivery);
    return close_run();
  }

  void begin(const std::string& name) {
    start_run();
    fed_.emplace(rules_, options_, ready(monitors_.front()), 0, outlet());
    fed_->begin_input(name);
  }

  InputValidation& fed() {
    if (!fed_) begin("<input>");
    return *fed_;
  }

  Result finish() {
    fed().end_input();
    Result result = conclude(*fed_);
    fed_.reset();
    return result;
  }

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
  void stop_passes() noexcept {
    for (PassMonitor& monitor : monitors_) monitor.stop = true;
  }

  void start_run() {
    fed_.reset();
    totals_.emplace(rules_, options_);
    for (PassMonitor& monitor : monitors_) {
      monitor.bytes_read = 0;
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

  void announce(InputResult input) {
    if (callbacks_.input_done) callbacks_.input_done(input);
    totals_->add_input(std::move(input));
  }

  Result conclude(InputValidation& validation) {
    InputResult input = validation.finish();
    totals_->add_counts(validation, 0);
    announce(std::move(input));
    return close_run();
  }

  Result close_run() {
    Result result = totals_->close(callbacks_.warning);
    result.bytes = progress().bytes;
    return result;
  }

  /// A tree cannot spill, so files that may need a large one get all the memory, one after another.
  std::size_t lanes_for(const std::vector<std::string>& paths) const {
    const std::size_t lanes = std::min(monitors_.size(), paths.size());
    const auto is_retained = [](const Rule& rule) { return rule.locality == Locality::retained; };
    if (lanes == 1 || std::ranges::none_of(rules_.checks, is_retained)) return lanes;
    const auto fits = [&](const std::string& path) {
      return is_small_file(path, options_.memory / lanes / tree_growth);
    };
    return std::ranges::all_of(paths, fits) ? lanes : 1;
  }

  void run_lanes(const std::vector<std::string>& paths, stream::OrderedDelivery& delivery) {
    const std::size_t lanes = lanes_for(paths);
    Options share = options_;
    if (lanes > 1) {
      share.memory = (options_.memory - backlog_memory(options_)) / lanes;
      share.threads = static_cast<unsigned>(options_.threads / lanes);
    }
    std::vector<std::exception_ptr> errors(lanes);
    const auto run = [&](std::size_t lane) {
      try {
        run_lane(paths, share, monitors_[lane], delivery);
      } catch (...) {
        errors[lane] = std::current_exception();
        delivery.abandon();
        stop_passes();
      }
    };
    {
      std::vector<std::jthread> others;
      for (std::size_t lane = 1; lane < lanes; ++lane) others.emplace_back(run, lane);
      run(0);
    }
    for (const std::exception_ptr& error : errors) {
      if (error) std::rethrow_exception(error);
    }
  }

  void run_lane(const std::vector<std::string>& paths, const Options& share, PassMonitor& monitor,
                stream::OrderedDelivery& delivery) {
    while (const std::optional<std::size_t> number = delivery.claim()) {
      InputValidation validation(rules_, share, ready(monitor), *number, delivery.outlet_for(*number));
      validation.read_file(paths[*number]);
      InputResult input = validation.finish();
      ready(monitor);
      totals_->add_counts(validation, *number);
      // Only a validation that was cut short may end the run, so that the result shows that files were left.
      if (validation.cut_short() && (stopped_ || options_.fail_fast)) delivery.close();
      delivery.finish(*number, std::move(input));
    }
  }

  const Rules owner_;
  const CompiledRules& rules_;
  const Callbacks callbacks_;
  const Options options_;
  std::vector<PassMonitor> monitors_;  // one for each lane of files
  std::atomic<bool> stopped_{false};
  std::optional<RunTotals> totals_;
  std::optional<InputValidation> fed_;
};

Validator::Validator(Rules rules, Callbacks callbacks, Options options) {
  if (options.memory < Options::smallest_memory) {
    throw std::invalid_argument(fmt::format("a validator needs {} bytes at least", Options::smallest_memory));
  }
  if (!options.encoding.empty() && !stream::input::is_known_encoding(options.encoding)) {
    throw std::invalid_argument(
        fmt::format("there is no encoding '{}'; iconv -l lists them", options.encoding));
  }
  options.threads = std::max(options.threads, 1U);
  parts_ = std::make_unique<Parts>(std::move(rules), std::move(callbacks), std::move(options));
}

Validator::~Validator() = default;

Result Validator::validate(const std::string& path) { return parts_->validate({path}); }

Result Validator::validate_all(const std::vector<std::string>& paths) {
  if (paths.empty()) throw std::invalid_argument("there is no file to validate");
  return parts_->validate(paths);
}

void Validator::begin(const std::string& name) { parts_->begin(name); }

bool Validator::feed(std::string_view bytes) {
  InputValidation& validation = parts_->fed();
  validation.feed(bytes);
  return !validation.cut_short();
}

Result Validator::finish() { return parts_->finish(); }
Progress Validator::progress() const noexcept { return parts_->progress(); }
void Validator::stop() noexcept { parts_->stop(); }

}  // namespace xcsl
