// `xcsl-stream shard`. The first step notes its command line in the run, and each later one takes its
// settings from there.

#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <thread>

#include "cli/commands.hpp"
#include "cli/common/destination.hpp"
#include "cli/common/escape.hpp"
#include "cli/machine.hpp"
#include "cli/preparation.hpp"
#include "xcsl/shards.hpp"

namespace xcsl::cli {
namespace {

constexpr const char* catalogs_variable = "XML_CATALOG_FILES";

/// The notes of a run are these, and then the arguments.
enum Note : std::uint8_t { folder_note, catalogs_note, first_argument_note };

std::string plan_json(const ShardPlan& plan, const Settings& settings, std::size_t cap) {
  std::string sizes;
  for (const std::uint64_t size : plan.sizes) sizes += fmt::format("{}{}", sizes.empty() ? "" : ", ", size);
  return fmt::format(
      R"({{"run": {}, "shards": [{}], "partitions": {}, "memory": {}, "threads": {}, "quiet": {}, "progress": {}}})"
      "\n",
      json_string(plan.run), sizes, plan.partitions, cap,
      settings.threads ? std::to_string(*settings.threads) : "null", settings.quiet, settings.progress);
}

/// Only the last step opens them, perhaps hours later.
void refuse_unwritable_outputs(const Settings& settings) {
  std::vector<std::string> paths{settings.stats_path == "-" ? "" : settings.stats_path};
  for (const ReportRequest& request : requested_reports(settings)) paths.push_back(request.path);
  for (const std::string& path : paths) {
    const auto [descriptor, file] = destination_of(path);
    const std::filesystem::path folder = file.has_parent_path() ? file.parent_path() : ".";
    if (descriptor || access(file.c_str(), W_OK) == 0 || access(folder.c_str(), W_OK) == 0) continue;
    throw ShardError(
        fmt::format("{}: error: cannot write it: {}. Name another file", path, std::strerror(errno)));
  }
}

ExitCode plan_run(const Settings& settings, Console& console) {
  std::error_code ignored;
  for (const std::string& path : settings.rules_paths) {
    if (path == "-" || std::filesystem::is_other(path, ignored))
      throw UsageError(
          fmt::format("each step reads the rules, so they must be in a file, and '{}' is none", path));
  }
  if (json_string(std::filesystem::absolute(settings.work_dir).native()).find("\uFFFD") != std::string::npos)
    throw UsageError("the path of --work-dir must be UTF-8, as it is passed on in JSON");
  const Rules rules = load_rules(settings);
  refuse_unwritable_outputs(settings);
  const ProcessMemory memory = share_memory(settings, requested_reports(settings), console);
  Validator validator = make_validator(rules, {}, options_of(settings, memory.validator));
  const char* const catalogs = std::getenv(catalogs_variable);
  ShardOptions options{settings.work_dir,
                       settings.partitions,
                       {std::filesystem::current_path(), catalogs != nullptr ? catalogs : ""}};
  options.notes.insert(options.notes.end(), settings.arguments.begin(), settings.arguments.end());
  Output output("");
  try {
    return print(output, plan_json(plan_shards(validator, settings.files, options), settings, memory.cap),
                 console);
  } catch (const std::invalid_argument& error) {
    throw UsageError(error.what());
  }
}

/// Those of the plan, with the resources that this step is given. Goes to the plan's folder.
Settings planned_settings(const Settings& step) {
  const std::string run = std::filesystem::absolute(step.run);
  const std::string temp_dir =
      step.options.temp_dir.empty() ? "" : std::filesystem::absolute(step.options.temp_dir);
  const std::vector<std::string> notes = ShardedRun::notes(run);
  if (notes.size() <= first_argument_note)
    throw ShardError(run + ": error: another program has planned this run; let it take the other steps too");
  // If all paths are absolute, this machine need not have that folder.
  std::error_code ignored;
  std::filesystem::current_path(notes[folder_note], ignored);
  setenv(catalogs_variable, notes[catalogs_note].c_str(), 1);

  Settings settings = parse_arguments({notes.begin() + first_argument_note, notes.end()});
  settings.run = run;
  if (step.threads) settings.threads = step.threads;
  if (step.memory) settings.memory = step.memory;
  if (!temp_dir.empty()) settings.options.temp_dir = temp_dir;
  return settings;
}

void end_with_stdin() {
  std::thread([] {
    std::array<char, 256> ignored{};
    for (ssize_t size = 1; size > 0 || (size < 0 && errno == EINTR);)
      size = read(STDIN_FILENO, ignored.data(), ignored.size());
    std::_Exit(static_cast<int>(ExitCode::no_verdict));
  }).detach();
}

ExitCode take_step(const Settings& step, const Settings& settings, Console& console) {
  if (step.step == ShardStep::gather) return run_validation(settings, console);
  const Rules rules = load_rules(settings);
  Validator validator =
      make_validator(rules, {}, options_of(settings, share_memory(settings, {}, console).validator));
  ShardedRun run(validator, settings.run, peak_resident_memory);
  if (step.step == ShardStep::read) {
    const bool goes_on = std::ranges::all_of(step.numbers, [&](unsigned shard) { return run.read(shard); });
    return goes_on ? ExitCode::valid : ExitCode::violations;
  }
  if (step.step == ShardStep::resolve) {
    run.resolve(step.numbers[0], step.numbers[1]);
    return ExitCode::valid;
  }
  const std::optional<unsigned> round = run.next_round();
  Output output("");
  return print(output, round ? fmt::format("{}\n", *round) : "", console);
}

}  // namespace

ExitCode run_shard_step(const Settings& settings, Console& console) {
  if (settings.step == ShardStep::plan) return plan_run(settings, console);
  if (settings.watches_stdin) end_with_stdin();
  // They were sound when the run was planned, so it is no usage that is bad.
  const auto fail = [](const std::exception& error) {
    return ShardError(
        fmt::format("{}\nxcsl-stream: error: this step cannot do as the run was planned; all machines must "
                    "see the same files",
                    error.what()));
  };
  try {
    return take_step(settings, planned_settings(settings), console);
  } catch (const RulesError& error) {
    throw fail(error);
  } catch (const UsageError& error) {
    throw fail(error);
  }
}

}  // namespace xcsl::cli
