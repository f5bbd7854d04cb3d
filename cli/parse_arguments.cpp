#include <fmt/core.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>
#include <charconv>

#include "cli/option_table.hpp"

namespace xcsl::cli {
namespace {

std::size_t shared_letter_pairs(std::string_view a, std::string_view b) {
  std::size_t shared = 0;
  for (std::size_t at = 0; at + 1 < a.size(); ++at)
    shared += b.find(a.substr(at, 2)) != std::string::npos ? 1 : 0;
  return shared;
}

[[noreturn]] void refuse_unknown(std::string_view argument) {
  const std::string_view written = argument.substr(0, argument.find('='));
  const std::string_view name = written.substr(std::min(written.find_first_not_of('-'), written.size()));
  const auto likeness = [&](const OptionSpec& option) { return shared_letter_pairs(name, option.name); };
  const OptionSpec& nearest = *std::ranges::max_element(option_table(), {}, likeness);
  const bool is_near = likeness(nearest) >= std::max<std::size_t>(name.size() / 3, 2);
  throw UsageError(fmt::format("there is no option {}{}", written,
                               is_near ? fmt::format("; did you mean --{}?", nearest.name) : ""));
}

void declare(CLI::App& app, const OptionSpec& option, Settings& settings) {
  std::string names = fmt::format("--{}", option.name);
  if (option.letter != 0) names += fmt::format(",-{}", option.letter);
  if (option.value.empty()) {
    app.add_flag_callback(names, [&] { option.apply(settings, ""); })->disable_flag_override();
    return;
  }
  const auto apply = [&](const CLI::results_t& values) {
    for (const std::string& value : values) {
      try {
        option.apply(settings, value);
      } catch (const UsageError& expected) {
        throw UsageError(fmt::format("--{} takes {}, not '{}'", option.name, expected.what(), value));
      }
    }
    return true;
  };
  app.add_option(names, CLI::callback_t(apply))->type_name(std::string(option.value))->take_all();
}

/// Applies the options, and returns the other arguments.
std::vector<std::string> take_options(const std::vector<std::string>& arguments, Settings& settings) {
  CLI::App app;
  app.set_help_flag();
  // Operands are taken as extras, because CLI11 would split a file named "[a,b]" in two.
  app.allow_extras();
  for (const OptionSpec& option : option_table()) declare(app, option, settings);

  const auto end_of_options = std::ranges::find(arguments, "--");
  try {
    app.parse(std::vector<std::string>(std::make_reverse_iterator(end_of_options), arguments.rend()));
  } catch (const CLI::Error& error) {
    throw UsageError(error.what());
  }
  std::vector<std::string> operands = app.remaining();
  for (const std::string& operand : operands) {
    if (operand.size() > 1 && operand.front() == '-') refuse_unknown(operand);
  }
  if (end_of_options != arguments.end()) operands.insert(operands.end(), end_of_options + 1, arguments.end());
  return operands;
}

constexpr std::array<std::string_view, 5> shard_steps{"plan", "read", "next", "resolve", "gather"};

void check_sharding(const Settings& settings) {
  if (settings.command != Command::shard) {
    if (settings.work_dir.empty() && settings.partitions == 0 && !settings.watches_stdin) return;
    throw UsageError("--work-dir, --partitions and --watch-stdin are for xcsl-cluster and xcsl-stream shard");
  }
  if (settings.work_dir.empty()) throw UsageError("name a folder that all machines see, with --work-dir DIR");
  if (settings.files.empty()) throw UsageError("name the shards' files after the rules");
}

Settings with_step_operands(const std::vector<std::string>& operands, Settings settings) {
  const std::size_t numbers = operands.empty() ? 0 : operands.size() - 1;
  const bool is_read = settings.step == ShardStep::read;
  const bool is_resolve = settings.step == ShardStep::resolve;
  const auto refuse = [&] {
    return UsageError(fmt::format("write: xcsl-stream shard {} RUN{}",
                                  shard_steps.at(static_cast<std::size_t>(settings.step)),
                                  is_read      ? " SHARD..."
                                  : is_resolve ? " ROUND PARTITION"
                                               : ""));
  };
  if (operands.empty() || (is_read ? numbers == 0 : numbers != (is_resolve ? 2 : 0))) throw refuse();
  settings.run = operands.front();
  for (const std::string& text : std::span(operands).subspan(1)) {
    const auto [end, error] =
        std::from_chars(text.data(), text.data() + text.size(), settings.numbers.emplace_back());
    if (error != std::errc() || end != text.data() + text.size()) throw refuse();
  }
  return settings;
}

void check_combination(const Settings& settings) {
  const std::string& format = settings.output.format;
  const bool reads_only_rules = settings.command == Command::explain || settings.command == Command::convert;
  if (reads_only_rules && !settings.files.empty()) {
    throw UsageError(
        fmt::format("explain and convert read only RULES, so '{}' is one too many", settings.files[0]));
  }
  if (settings.command == Command::explain && format != "text" && format != "json") {
    throw UsageError(fmt::format("explain writes text or json, not {}", format));
  }
  if (settings.command == Command::convert && format != "text") {
    throw UsageError("convert takes --to, not --format");
  }
  if ((settings.command == Command::validate || settings.command == Command::shard) && format == "json") {
    throw UsageError("--format json is for explain; for one JSON object a violation, use --format jsonl");
  }
  if (settings.command == Command::convert && settings.rules_paths.size() != 1)
    throw UsageError("convert reads one rules file");
  if (settings.command != Command::convert && settings.target) {
    throw UsageError("--to is for convert, as in: xcsl-stream convert --to xslt RULES");
  }
  check_sharding(settings);
  if (std::ranges::count(settings.files, "-") + std::ranges::count(settings.rules_paths, "-") > 1) {
    throw UsageError("standard input can be read only once");
  }
}

void take_files_to_infer_from(std::vector<std::string> files, Settings& settings) {
  settings.command = Command::infer;
  settings.files = std::move(files);
  if (settings.files.empty()) settings.files.emplace_back("-");
  if (!settings.rules_paths.empty() || settings.rule_options.valid)
    throw UsageError("infer drafts rules, and checks none; name only FILEs");
  if (settings.output.format != "text" || !settings.more_reports.empty() || !settings.stats_path.empty())
    throw UsageError("infer writes only XCSL; --format, --report and --stats are for a run of those rules");
}

}  // namespace

Settings parse_arguments(const std::vector<std::string>& arguments) {
  Settings settings;
  const std::vector<std::string> operands = take_options(arguments, settings);
  if (settings.command != Command::validate) return settings;
  settings.arguments = arguments;

  auto operand = operands.begin();
  // A rules file may well be called "shard".
  const auto* const step = operands.size() > 1 && *operand == "shard"
                               ? std::ranges::find(shard_steps, operand[1])
                               : shard_steps.end();
  if (step != shard_steps.end()) {
    settings.command = Command::shard;
    settings.step = static_cast<ShardStep>(step - shard_steps.begin());
    operand += 2;
    if (settings.step != ShardStep::plan) return with_step_operands({operand, operands.end()}, settings);
    settings.options.collection = settings.rule_options.for_shards = true;
  } else if (operand != operands.end() && *operand == "infer") {
    take_files_to_infer_from({operand + 1, operands.end()}, settings);
    check_combination(settings);
    return settings;
  } else if (operand != operands.end() && (*operand == "explain" || *operand == "convert")) {
    settings.command = *operand++ == "explain" ? Command::explain : Command::convert;
  }
  if (settings.rules_paths.empty() && !settings.rule_options.valid && !settings.is_well_formed_enough) {
    if (operand == operands.end())
      throw UsageError("name a rules file, as in: xcsl-stream rules.xcsl dump.xml");
    settings.rules_paths.push_back(*operand++);
  }
  settings.files.assign(operand, operands.end());
  if (settings.command == Command::validate && settings.files.empty()) settings.files.emplace_back("-");
  check_combination(settings);
  return settings;
}

}  // namespace xcsl::cli
