#include "cli/commands.hpp"

#include <unistd.h>

#include <algorithm>
#include <filesystem>

#include "cli/common/destination.hpp"
#include "cli/common/output.hpp"
#include "cli/explain.hpp"
#include "cli/help.hpp"

namespace xcsl::cli {
namespace {

namespace fs = std::filesystem;

std::string first_argument(const Settings& settings) {
  if (settings.command == Command::infer) return "infer";
  if (!settings.rules_paths.empty()) return settings.rules_paths.front();
  return settings.rule_options.valid ? "--valid" : "--well-formed";
}

void check_surroundings(const Settings& settings) {
  std::vector<std::string> inputs = settings.files;
  inputs.insert(inputs.end(), settings.rules_paths.begin(), settings.rules_paths.end());
  inputs.push_back(settings.options.dtd);
  refuse_overwriting(settings, inputs);
  if (settings.command != Command::shard && std::ranges::count(settings.files, "-") > 0 &&
      isatty(STDIN_FILENO) != 0) {
    throw UsageError(
        fmt::format("standard input is a terminal; name a FILE, or pipe one in:\n"
                    "  xcsl-stream {0} dump.xml\n  zcat dump.xml.gz | xcsl-stream {0}",
                    first_argument(settings)));
  }
  const Options& options = settings.options;
  std::error_code ignored;
  if (!options.temp_dir.empty() && !fs::is_directory(options.temp_dir, ignored)) {
    throw UsageError(fmt::format("--temp-dir {} is not a folder", options.temp_dir));
  }
  if (!options.dtd.empty() && !fs::exists(options.dtd, ignored)) {
    throw UsageError(fmt::format("--dtd {}: there is no such file", options.dtd));
  }
}

std::string explanation(const Settings& settings, const Output& output, Console& console) {
  const Rules rules = Rules::load_all(settings.rules_paths, settings.rule_options);
  refuse_overwriting(settings, rules.files());
  for (const std::string& warning : rules.warnings()) console.say(warning);
  if (settings.output.format == "json") return explanation_json(rules);
  return explanation_text(rules, Palette(settings.color, output.is_terminal()));
}

}  // namespace

ExitCode print(Output& output, std::string_view text, Console& console) {
  output.write(text);
  output.commit();
  if (!output.failed()) return ExitCode::valid;
  if (!output.reader_left()) console.say(output.failure());
  return ExitCode::no_verdict;
}

ExitCode run_command(const Settings& settings, Console& console) {
  if (settings.command == Command::help || settings.command == Command::version) {
    Output output("");
    const bool wants_help = settings.command == Command::help;
    return print(output, wants_help ? help_text() : fmt::format("xcsl-stream {}\n", version()), console);
  }
  check_surroundings(settings);
  if (settings.command == Command::validate) return run_validation(settings, console);
  if (settings.command == Command::shard) return run_shard_step(settings, console);
  if (settings.command == Command::infer) return run_inference(settings, console);
  Output output(settings.output.path);
  if (settings.command == Command::explain)
    return print(output, explanation(settings, output, console), console);
  const std::string& path = settings.rules_paths.front();
  // Rules from a pipe can be read only once, and have no folder with other files.
  if (!settings.output.path.empty() && fs::is_regular_file(path))
    refuse_overwriting(settings, Rules::load(path, settings.rule_options).files());
  return print(output, convert(path, settings.target, settings.rule_options), console);
}

}  // namespace xcsl::cli
