#include "stopwatch.hpp"

#include <fmt/core.h>
#include <sys/wait.h>

#include <algorithm>
#include <chrono>
#include <cstdlib>
#include <fstream>
#include <stdexcept>
#include <vector>

namespace xcsl::bench {
namespace {

constexpr std::size_t repeats = 5;
constexpr double slow_seconds = 5;
constexpr int most_seconds = 900;

int exit_code_of(const std::string& command) {
  const int status = std::system(command.c_str());
  if (!WIFEXITED(status) || WEXITSTATUS(status) == 128 + SIGINT) throw std::runtime_error("interrupted");
  return WEXITSTATUS(status);
}

Counts violations_in(const char* path) {
  Counts counts;
  std::ifstream report(path);
  for (std::string line; std::getline(report, line);) {
    const std::size_t start = line.rfind('[') + 1;
    ++counts[line.substr(start, line.size() - start - 1)];
  }
  return counts;
}

std::string listed(const Counts& counts) {
  std::string list;
  for (const auto& [rule, count] : counts) list += fmt::format(" {}={}", rule, count);
  return list;
}

std::optional<Cost> measure_once(const std::string& command, const Counts* answer) {
  const auto began = std::chrono::steady_clock::now();
  const int code = exit_code_of(
      fmt::format("/usr/bin/time -q -f %M -o peak.txt timeout --foreground {} {} > {} 2> errors.txt",
                  most_seconds, command, answer != nullptr ? "report.txt" : "/dev/null"));
  Cost cost{std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count()};
  const bool gave_up =
      code == 124 || code == 128 + SIGKILL || exit_code_of("grep -qi 'out *of *memory' errors.txt") == 0;
  if (gave_up) return std::nullopt;
  if (code > (answer != nullptr ? 1 : 0)) {
    exit_code_of("cat errors.txt >&2");
    throw std::runtime_error(fmt::format("exit {} from: {}", code, command));
  }
  if (answer != nullptr && violations_in("report.txt") != *answer) {
    throw std::runtime_error(fmt::format("wrong answer from: {}\n  expected{}\n  got{}", command,
                                         listed(*answer), listed(violations_in("report.txt"))));
  }
  std::ifstream("peak.txt") >> cost.peak_mebibytes;
  cost.peak_mebibytes /= 1024;
  return cost;
}

}  // namespace

std::string shell_word(std::string_view text) {
  std::string word = "'";
  for (const char c : text) word += c == '\'' ? "'\\''" : std::string(1, c);
  return word + '\'';
}

void run(const std::string& command) {
  if (exit_code_of(command) != 0) throw std::runtime_error(fmt::format("failed: {}", command));
}

std::optional<Cost> measure(const std::string& command, const Counts* answer) {
  std::vector<double> seconds;
  double peak = 0;
  while (seconds.empty() || (seconds.size() < repeats && seconds.front() < slow_seconds)) {
    const std::optional<Cost> cost = measure_once(command, answer);
    if (!cost) return std::nullopt;
    seconds.push_back(cost->seconds);
    peak = std::max(peak, cost->peak_mebibytes);
  }
  std::ranges::sort(seconds);
  return Cost{seconds[seconds.size() / 2], peak};
}

}  // namespace xcsl::bench
