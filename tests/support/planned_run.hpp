#pragma once

#include <functional>
#include <random>

#include "plan/plan.hpp"
#include "stream/pass/pass.hpp"
#include "support/tree_run.hpp"

namespace xcsl::tests {

using Reading = std::function<void(stream::Pass&)>;

/// In pieces of 1 to `longest` bytes.
inline Reading fed(const std::vector<std::string>& inputs, std::size_t longest = std::size_t{1} << 30) {
  return [inputs, longest](stream::Pass& pass) {
    std::minstd_rand random(1);
    for (std::string_view rest : inputs) {
      pass.begin_input("input.xml");
      while (!rest.empty()) {
        const std::string_view piece = rest.substr(0, 1 + random() % longest);
        pass.feed(piece);
        rest.remove_prefix(piece.size());
      }
      pass.end_input();
    }
  };
}

/// Runs a plan as the product does.
inline Outcome run_pass(const plan::Plan& plan, stream::PassOptions options, const Reading& read) {
  Outcome outcome{std::vector<RuleOutcome>(plan.rules.rules.size())};
  options.memory = std::size_t{48} << 20;  // a small share keeps the buffers quick to set up
  stream::PassMonitor monitor;
  try {
    stream::Pass pass(plan, options, monitor, outcome.collector());
    read(pass);
    pass.finish();
    const std::vector<stream::RuleTally> tallies = pass.tallies();
    for (std::size_t rule = 0; rule < outcome.rules.size(); ++rule) {
      outcome.rules[rule].take(tallies[rule]);
      const bool is_written = plan.rules.rules[rule].kind == plan::Rule::Kind::written;
      if (is_written && tallies[rule].violations != outcome.rules[rule].violations.size()) {
        outcome.error = fmt::format("rule {} counts {} violations", rule + 1, tallies[rule].violations);
      }
    }
  } catch (const stream::RunError& error) {
    outcome.error = error.what();
  }
  return outcome;
}

}  // namespace xcsl::tests
