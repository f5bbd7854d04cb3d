#pragma once

#include <optional>
#include <string>

#include "workloads.hpp"

namespace xcsl::bench {

struct Cost {
  double seconds = 0;
  double peak_mebibytes = 0;
};

std::string shell_word(std::string_view text);
/// Runs a shell command. Throws if it fails.
void run(const std::string& command);

/// The median time of a command over five runs, or one if it is slow, and its highest peak of memory. Nothing
/// if it runs out of time or memory. With `answer`, each run must print just those violations, as lines that
/// end in [rule]; a wrong answer throws. Scratch files go to the current folder.
std::optional<Cost> measure(const std::string& command, const Counts* answer = nullptr);

}  // namespace xcsl::bench
