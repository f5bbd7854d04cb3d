#pragma once

#include <fmt/format.h>

#include "plan/plan.hpp"
#include "stream/pass/pass.hpp"
#include "stream/schema/grammar_set.hpp"

namespace xcsl::tests {

/// All that a pass says, in its order.
struct Said {
  std::vector<std::string> lines;
  std::uint64_t bytes_in_chunks = 0;

  /// Describes the first line that differs; nothing if none does.
  std::string difference_from(const Said& expected) const {
    const auto [ours, theirs] = std::ranges::mismatch(lines, expected.lines);
    if (ours == lines.end() && theirs == expected.lines.end()) return "";
    return fmt::format("line {} is\n  {}\nand not\n  {}", ours - lines.begin() + 1,
                       ours != lines.end() ? *ours : "missing",
                       theirs != expected.lines.end() ? *theirs : "missing");
  }
  Said sorted() && {
    std::ranges::sort(lines);
    return std::move(*this);
  }
};

inline Said run_on_files(const plan::Plan& plan, stream::PassOptions options,
                         const std::vector<std::string>& paths) {
  const auto compiled = stream::compile_grammars(plan.rules);
  stream::GrammarSet grammars(plan.rules, compiled);
  options.memory = std::size_t{96} << 20;
  options.grammars = &grammars;
  stream::PassMonitor monitor;
  Said said;
  try {
    stream::Pass pass(plan, options, monitor, [&](const stream::Finding& found) {
      const auto spelt = [](const stream::Place& place) {
        return fmt::format("{}:{}:{}", place.input, place.position.line, place.position.column);
      };
      said.lines.push_back(fmt::format("rule {} at {} {}: {} ({}) {}", found.rule + 1, spelt(found.place),
                                       found.path, found.message, fmt::join(found.details, ", "),
                                       found.first_occurrence ? spelt(*found.first_occurrence) : ""));
    });
    for (const std::string& path : paths) pass.read_file(path);
    pass.finish();
    const std::vector<stream::RuleTally> tallies = pass.tallies();
    for (std::size_t rule = 0; rule < plan.rules.rules.size(); ++rule) {
      if (plan.rules.rules[rule].is_finder()) continue;
      said.lines.push_back(
          fmt::format("rule {}: {} of {}", rule + 1, tallies[rule].violations, tallies[rule].matched));
    }
  } catch (const stream::RunError& error) {
    said.lines.push_back(error.place() + ": " + error.cause());
  }
  said.bytes_in_chunks = monitor.bytes_in_chunks;
  return said;
}

}  // namespace xcsl::tests
