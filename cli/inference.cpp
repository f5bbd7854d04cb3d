// The command infer, from the settings to the exit code.

#include <fmt/core.h>

#include <chrono>

#include "cli/commands.hpp"
#include "cli/common/output.hpp"
#include "cli/common/quantity.hpp"
#include "cli/machine.hpp"
#include "cli/preparation.hpp"
#include "xcsl/infer.hpp"

namespace xcsl::cli {

ExitCode run_inference(const Settings& settings, Console& console) {
  const auto began = std::chrono::steady_clock::now();
  const auto seconds = [&] {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();
  };
  const Options options = options_of(settings, share_memory(settings, {}, console).validator);
  Output output(settings.output.path);
  if (output.failed()) return print(output, "", console);

  const std::optional<std::uint64_t> total = total_size(settings.files);
  const std::string of_total = total ? " of " + readable_size(static_cast<double>(*total)) : "";
  double next_progress = 1;
  const auto show_progress = [&](std::uint64_t bytes) {
    if (seconds() < next_progress) return;
    const std::string text = fmt::format("read {}{}", readable_size(static_cast<double>(bytes)), of_total);
    if (console.can_show_status()) {
      console.show_status(text);
    } else if (settings.progress) {
      console.say("progress: " + text);
    }
    next_progress = seconds() + (console.can_show_status() ? 0.2 : 10);
  };

  Draft draft;
  try {
    draft = infer(settings.files, options, {[&](std::string_view text) { console.say(text); }, show_progress},
                  settings.rule_options.catalogs);
  } catch (const std::invalid_argument& error) {
    throw UsageError(error.what());
  }
  console.erase_status();
  if (!draft.error.empty()) {
    console.say(draft.error);
    return ExitCode::no_verdict;
  }
  const ExitCode code = print(output, draft.xcsl, console);
  if (code == ExitCode::valid && settings.summary != SummaryStyle::none) {
    console.say(fmt::format("drafted {} ({}, {})", counted(draft.rules, "rule"),
                            readable_size(static_cast<double>(draft.bytes)), readable_time(seconds())));
  }
  return code;
}

}  // namespace xcsl::cli
