#include "cli/commands.hpp"

#include <unistd.h>

#include <algorithm>
#include <filesystem>

#include "cli/explain.hpp"
#include "cli/help.hpp"
#include "cli/output.hpp"

namespace xcsl::cli {
namespace {

namespace fs = std::filesystem;

/// Only for regular files, present or to come: any number of reports may go to /dev/null.
bool is_same_file(const std::string& a, const std::string& b) {
  std::error_code ignored;
  if (!fs::exists(a, ignored)) return fs::path(a).lexically_normal() == fs::path(b).lexically_normal();
  return fs::is_regular_file(a, ignored) && fs::equivalent(a, b == "-" ? "/dev/stdin" : b, ignored);
}

void refuse_overwriting(const Settings& settings) {
  std::vector<std::string> outputs{settings.output.path, settings.stats_path};
  for (const ReportRequest& report : settings.more_reports) outputs.push_back(report.path);
  std::vector<std::string> taken = settings.files;
  taken.insert(taken.end(), {settings.rules_path, settings.options.dtd});
  for (const std::string& output : outputs) {
    if (output.empty() || output == "-") continue;
    if (std::ranges::any_of(taken, [&](const std::string& other) { return is_same_file(output, other); })) {
      throw UsageError(
          fmt::format("writing {} would replace an input or another output of this run", output));
    }
    taken.push_back(output);
  }
}

void check_surroundings(const Settings& settings) {
  refuse_overwriting(settings);
  if (std::ranges::count(settings.files, "-") > 0 && isatty(STDIN_FILENO) != 0) {
    throw UsageError(
        fmt::format("standard input is a terminal; name a FILE, or pipe one in:\n"
                    "  xcsl-stream {0} dump.xml\n  zcat dump.xml.gz | xcsl-stream {0}",
                    settings.rules_path));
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

ExitCode print(Output& output, std::string_view text, Console& console) {
  output.write(text);
  output.commit();
  if (!output.failed()) return ExitCode::valid;
  if (!output.reader_left()) console.say(output.failure());
  return ExitCode::no_verdict;
}

std::string explanation(const Settings& settings, const Output& output, Console& console) {
  const Rules rules = Rules::load(settings.rules_path, settings.rule_options);
  for (const std::string& warning : rules.warnings()) console.say(warning);
  if (settings.output.format == "json") return explanation_json(rules);
  return explanation_text(rules, Palette(settings.color, output.is_terminal()));
}

}  // namespace

ExitCode run_command(const Settings& settings, Console& console) {
  if (settings.command == Command::help || settings.command == Command::version) {
    Output output("");
    const bool wants_help = settings.command == Command::help;
    return print(output, wants_help ? help_text() : fmt::format("xcsl-stream {}\n", version()), console);
  }
  check_surroundings(settings);
  if (settings.command == Command::validate) return run_validation(settings, console);
  Output output(settings.output.path);
  if (settings.command == Command::explain)
    return print(output, explanation(settings, output, console), console);
  return print(output, convert(settings.rules_path, settings.target, settings.rule_options), console);
}

}  // namespace xcsl::cli
