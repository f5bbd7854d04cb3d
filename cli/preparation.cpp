#include "cli/preparation.hpp"

#include <algorithm>

#include "cli/common/destination.hpp"
#include "cli/machine.hpp"
#include "cli/report/channel.hpp"

namespace xcsl::cli {
namespace {

/// With more than there is, the run would be killed where it could have spilled.
std::size_t memory_cap(const Settings& settings, Console& console) {
  if (!settings.memory) return default_memory_cap();
  if (*settings.memory <= largest_memory_cap()) return *settings.memory;
  const std::size_t cap = largest_memory_cap() / 4 * 3;
  console.say(fmt::format(
      "xcsl-stream: warning: --memory is more than the machine, the container or ulimit allows; {}M is used",
      cap / mebibyte));
  return cap;
}

}  // namespace

std::vector<ReportRequest> requested_reports(const Settings& settings) {
  std::vector<ReportRequest> requests = settings.more_reports;
  if (!settings.quiet || !settings.output.path.empty()) requests.insert(requests.begin(), settings.output);
  if (std::ranges::count(requests, "", &ReportRequest::path) > 1) {
    throw UsageError("only one report can go to standard output; give --report a file");
  }
  return requests;
}

Rules load_rules(const Settings& settings) {
  RuleOptions options = settings.rule_options;
  options.trace_contexts = std::ranges::any_of(requested_reports(settings), [](const ReportRequest& request) {
    return format_named(request.format).shows_contexts;
  });
  Rules rules = Rules::load_all(settings.rules_paths, options);
  refuse_overwriting(settings, rules.files());
  // The process ends with this run, and freeing thousands of rules would take a tenth of a short one.
  [[maybe_unused]] static const Rules* volatile const never_freed = new Rules(rules);
  return rules;
}

ProcessMemory share_memory(const Settings& settings, const std::vector<ReportRequest>& requests,
                           Console& console) {
  const std::size_t cap = memory_cap(settings, console);
  const auto holders = static_cast<std::size_t>(std::ranges::count_if(
      requests, [](const ReportRequest& request) { return format_named(request.format).needs_memory; }));
  const std::size_t own = own_memory();
  const std::size_t needed = own + holders * ViolationSorter::smallest_memory + Options::smallest_memory;
  if (cap < needed) {
    if (settings.memory != cap) return {cap, Options::smallest_memory, ViolationSorter::smallest_memory};
    throw UsageError(
        fmt::format("--memory is too small: these rules and reports need {}M at least", needed / mebibyte));
  }
  // Of the rest, the reports get a little, and as much again is left for what the allocator wastes.
  const std::size_t spare = cap - needed;
  const std::size_t bonus = std::min(spare / 32, 64 * mebibyte);
  return {cap, Options::smallest_memory + spare - bonus - (holders > 0 ? bonus : 0),
          ViolationSorter::smallest_memory + bonus / std::max<std::size_t>(holders, 1)};
}

Options options_of(const Settings& settings, std::size_t memory) {
  Options options = settings.options;
  options.memory = memory;
  options.measure_time = !settings.stats_path.empty();
  options.threads = fit_threads(settings.threads ? *settings.threads : usable_cores());
  return options;
}

Validator make_validator(const Rules& rules, Callbacks callbacks, const Options& options) {
  try {
    return {rules, std::move(callbacks), options};
  } catch (const std::invalid_argument& error) {
    throw UsageError(error.what());
  }
}

}  // namespace xcsl::cli
