#pragma once

#include <fmt/core.h>

#include <algorithm>
#include <string>
#include <vector>

#include "plan/rules/load.hpp"
#include "stream/input/parse/document_reader.hpp"
#include "stream/tree/retainer.hpp"
#include "stream/value/problem.hpp"

namespace xcsl::tests {

struct Violation {
  std::string path;
  std::string message;  // with the details
  std::string place;
  std::uint64_t order = 0;
  std::string first_occurrence = {};  // which only an index knows

  bool operator==(const Violation& other) const {
    return path == other.path && message == other.message && place == other.place;
  }
};

struct RuleOutcome {
  std::uint64_t matched = 0;
  std::vector<Violation> violations;  // in document order

  std::string unreadable = {};  // its place and the text

  void take(const stream::RuleTally& tally) {
    matched = tally.matched;
    if (tally.unreadable.empty()) return;
    const stream::Problem problem(tally.unreadable);
    const stream::UnreadableText met = problem.unreadable_text();
    unreadable = fmt::format("{}:{} '{}'", met.position.line, met.position.column, met.text);
  }

  bool operator==(const RuleOutcome& other) const {
    return matched == other.matched && violations == other.violations;
  }
};

struct Outcome {
  std::vector<RuleOutcome> rules;
  std::string error;  // of a run without a verdict

  /// Adds to this outcome, which must stay where it is.
  stream::FindingSink collector() {
    return [this](const stream::Finding& finding) {
      const auto spelt = [](const stream::Place& place) {
        return fmt::format("{}:{}:{}", place.input, place.position.line, place.position.column);
      };
      Violation violation{std::string(finding.path), std::string(finding.message), spelt(finding.place),
                          finding.order, finding.first_occurrence ? spelt(*finding.first_occurrence) : ""};
      for (const std::string_view detail : finding.details) violation.message += fmt::format(" ({})", detail);
      auto& found = rules.at(finding.rule).violations;
      found.insert(std::ranges::upper_bound(found, finding.order, {}, &Violation::order),
                   std::move(violation));
    };
  }
};

/// The files that document() names are looked for in `folder`.
inline plan::RuleSet load_text(const std::string& rules, const std::string& folder = ".") {
  return plan::load_rules({folder + "/rules.xml"}, [&](const std::string& /*path*/) { return rules; }, {});
}

using Retain = plan::Retention (*)(const plan::RuleSet&, const plan::Rule&);

/// Checks all rules on trees, with the inputs under one root. `memory` is for the trees alone.
inline Outcome run_on_trees(const plan::RuleSet& rules, Retain retain, const std::vector<std::string>& inputs,
                            std::size_t memory = std::size_t{1} << 30) {
  std::vector<plan::Retention> retentions(rules.rules.size());
  std::vector<stream::RetainedRule> retained;
  for (std::size_t rule = 0; rule < retentions.size(); ++rule) {
    retentions[rule] = retain(rules, rules.rules[rule]);
    retained.push_back({rule, &retentions[rule]});
  }
  Outcome outcome{std::vector<RuleOutcome>(retentions.size())};
  buffer::Budget for_trees(memory);
  buffer::Budget for_reading(std::size_t{1} << 30);
  stream::NameTable names(for_reading);
  stream::NodeCounter counter(for_reading, rules.documents.size());
  stream::PassMonitor monitor;
  const stream::InputOptions options;
  stream::RunContext context;
  context.set_clock({});
  stream::Retainer retainer(rules, retained, context, for_trees, outcome.collector(), monitor);
  try {
    for (std::size_t document = 0; document < rules.documents.size(); ++document) {
      counter.start_root(document + 1);
      retainer.begin_document(document);
      stream::DocumentReader(rules.documents[document], options, names, counter, for_reading, retainer)
          .read_all();
    }
    counter.start_root(0);
    for (std::size_t input = 0; input < inputs.size(); ++input) {
      retainer.begin_input(input, "input.xml");
      stream::DocumentReader reader("input.xml", options, names, counter, for_reading, retainer);
      reader.feed(inputs[input]);
      reader.finish();
    }
    retainer.finish();
  } catch (const stream::RunError& error) {
    outcome.error = error.what();
  }
  for (std::size_t rule = 0; rule < retentions.size(); ++rule) outcome.rules[rule].take(retainer.tally(rule));
  return outcome;
}

}  // namespace xcsl::tests
