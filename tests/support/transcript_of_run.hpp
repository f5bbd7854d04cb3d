#pragma once

#include <fmt/core.h>

#include <string>

#include "xcsl/validator.hpp"

namespace xcsl::tests {

/// Callbacks that write a line to `text` for each violation and each verdict.
inline Callbacks transcribing(std::string& text) {
  const auto violation = [&text](const Violation& found) {
    text += fmt::format("{}:{}:{} {} {} {}\n", found.location.file, found.location.line,
                        found.location.column, found.rule->id, found.path, found.message);
  };
  const auto input_done = [&text](const InputResult& input) {
    // Only an error's first line: the excerpt below it shows whatever had been read.
    const std::string error = input.error.substr(0, input.error.find('\n'));
    text +=
        input.verdict == Verdict::none
            ? error + '\n'
            : fmt::format("{} is {}\n", input.name, input.verdict == Verdict::valid ? "valid" : "invalid");
  };
  return {.violation = violation, .input_done = input_done};
}

}  // namespace xcsl::tests
