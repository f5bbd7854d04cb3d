#include <fmt/core.h>

#include "cli/commands.hpp"
#include "cli/signals.hpp"
#include "xcsl/shards.hpp"

int main(int argc, char** argv) {
  using namespace xcsl::cli;
  make_writes_fail_softly();
  Console console(When::automatic);
  try {
    const Settings settings = parse_arguments({argv + 1, argv + argc});
    console = Console(settings.color);
    return static_cast<int>(run_command(settings, console));
  } catch (const UsageError& error) {
    console.say(
        fmt::format("xcsl-stream: error: {}\nUsage: xcsl-stream [OPTIONS] RULES [FILE...]; --help says more",
                    error.what()));
    return static_cast<int>(ExitCode::bad_usage);
  } catch (const xcsl::RulesError& error) {
    console.say(error.what());
    return static_cast<int>(ExitCode::bad_usage);
  } catch (const xcsl::ShardError& error) {
    console.say(error.what());
    return static_cast<int>(ExitCode::no_verdict);
  } catch (const std::exception& error) {
    console.say(fmt::format("xcsl-stream: error: {}", error.what()));
    return static_cast<int>(ExitCode::no_verdict);
  }
}
