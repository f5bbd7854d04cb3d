// The streaming engine must find what the evaluator finds on the whole document, however it is run, and must
// never turn a fault into a wrong verdict.

#include <fmt/format.h>
#include <gtest/gtest.h>

#include <random>

#include "plan/xpath/inspect.hpp"
#include "property/lengthened.hpp"
#include "property/trial.hpp"
#include "stream/schema/grammar_set.hpp"
#include "support/planned_run.hpp"
#include "support/setting.hpp"

namespace xcsl::tests {
namespace {

using stream::Pass;
using stream::PassOptions;
using Inputs = std::vector<std::string>;

Reading from_files(const Case& tried) {
  return [&tried](Pass& pass) {
    for (const std::string& input : tried.inputs) pass.read_file(tried.folder.write("input.xml", input));
  };
}

/// A run without a verdict may leave violations out, but must not make any up.
std::string invented(const Outcome& expected, const Outcome& found, std::string_view label) {
  for (std::size_t rule = 0; rule < expected.rules.size(); ++rule) {
    const auto& real = expected.rules[rule].violations;
    for (const Violation& violation : found.rules[rule].violations) {
      if (std::ranges::find(real, violation) != real.end()) continue;
      return fmt::format("{}: rule {} reports {} {} \"{}\", which the whole tree does not", label, rule + 1,
                         violation.place, violation.path, violation.message);
    }
  }
  return "";
}

/// What is said beside the violations. A run that spills or is split decides later, and so may name other
/// unreadable text.
std::string difference_in_asides(const Outcome& plain, const Outcome& found, std::string_view label,
                                 bool in_warnings) {
  for (std::size_t rule = 0; rule < plain.rules.size(); ++rule) {
    const RuleOutcome& a = plain.rules[rule];
    const RuleOutcome& b = found.rules[rule];
    if (in_warnings && a.unreadable != b.unreadable)
      return fmt::format("{}: rule {} warns of {}, and not of {}", label, rule + 1, b.unreadable,
                         a.unreadable);
    if (!std::ranges::equal(a.violations, b.violations, {}, &Violation::first_occurrence,
                            &Violation::first_occurrence))
      return fmt::format("{}: rule {} gives other first occurrences", label, rule + 1);
  }
  return "";
}

/// With an 8 for each `x` in a value, the document is the same to a rule that reads no number from it.
std::string made_readable(std::string document) {
  for (std::size_t at = 0; (at = document.find('x', at)) != std::string::npos; ++at) {
    if (document[at + 1] != 'm') document[at] = '8';
  }
  return document;
}

/// Rules that look at the letter itself, or ask whether something is a number.
bool may_differ_without_warning(const plan::Rule& rule) {
  bool may_differ = false;
  const auto look = [&](const plan::Expr& part) {
    may_differ |= part.tests_readability || (part.kind == plan::Expr::Kind::string &&
                                             part.text.find_first_of("x8") != std::string::npos);
  };
  for (const plan::ExprPtr& expr : {rule.selector, rule.test}) plan::for_each_part(*expr, look);
  for (const plan::Binding& let : rule.lets) plan::for_each_part(*let.value, look);
  return may_differ;
}

TEST(UnreadableText, IsWarnedOfWhereverAVerdictDependsOnIt) {
  std::size_t dependent = 0;
  check_property(Language::core, 200, [&](const Case& tried) {
    const Outcome readable =
        run_on_trees(tried.rules, plan::retain_everything, {made_readable(tried.inputs[0])});
    const plan::Plan plan = plan::make_plan(tried.rules);
    const std::pair<std::string_view, Outcome> ways[] = {
        {"the whole tree", tried.expected},
        {"the planned run", run_pass(plan, {}, fed(tried.inputs))},
        {"searching small keys", run_pass(plan, {.scanned_rows = 2}, fed(tried.inputs))},
        {"spilling always", run_pass(plan, {.spill_always = true}, fed(tried.inputs))}};
    for (std::size_t rule = 0; rule < readable.rules.size(); ++rule) {
      const bool is_same =
          std::ranges::equal(readable.rules[rule].violations, tried.expected.rules[rule].violations, {},
                             &Violation::path, &Violation::path);
      if (is_same || may_differ_without_warning(tried.rules.rules[rule])) continue;
      ++dependent;
      for (const auto& [label, outcome] : ways) {
        if (outcome.rules[rule].unreadable.empty())
          return fmt::format("{} does not warn of rule {}", label, rule + 1);
      }
    }
    return std::string();
  });
  if (!has_many_cases()) return;
  EXPECT_GT(dependent, 10);
}

class PlannedRun : public testing::TestWithParam<Language> {};

TEST_P(PlannedRun, AgreesWithTheWholeTree) {
  std::size_t rules = 0;
  std::size_t on_trees = 0;
  check_property(GetParam(), 50, [&](const Case& tried) {
    const plan::Plan plan = plan::make_plan(tried.rules);
    rules += plan.rule_plans.size();
    on_trees += plan.retentions.size();
    const std::tuple<std::string_view, PassOptions, Reading> ways[] = {
        {"in pieces", {}, fed(tried.inputs, 5)},
        {"with Expat alone", {.use_scanner = false}, fed(tried.inputs)},
        {"spilling always", {.spill_always = true}, fed(tried.inputs)},
        {"searching small keys", {.scanned_rows = 2}, fed(tried.inputs)},
        {"in chunks", {.threads = 2, .cached_keys = 2, .chunk_size = 8}, from_files(tried)},
        {"spilling on two threads",
         {.threads = 2, .spill_always = true, .cached_keys = 4, .scanned_rows = 2},
         from_files(tried)},
    };
    const Outcome plain = run_pass(plan, {}, fed(tried.inputs));
    std::string fault = difference(tried.expected, plain, "the planned run");
    for (const auto& [label, options, reading] : ways) {
      if (!fault.empty()) break;
      const Outcome outcome = run_pass(plan, options, reading);
      fault = difference(tried.expected, outcome, label);
      if (fault.empty())
        fault = difference_in_asides(
            plain, outcome, label, !options.spill_always && !options.chunk_size && options.scanned_rows > 2);
    }
    return fault;
  });
  EXPECT_LT(on_trees, rules / (GetParam() == Language::typed ? 2 : 4))
      << "too many trees were compared with trees";
  RecordProperty("streamed_rules", fmt::format("{} of {}", rules - on_trees, rules));
}

/// Only a long document has keys whose rows make a search tree of several levels.
TEST_P(PlannedRun, SearchesFindWhatScansFind) {
  check_property(GetParam(), 12, [&](const Case& tried) {
    std::mt19937_64 random(tried.seed);
    const Inputs inputs{lengthened(tried.inputs[0], random, 6)};
    plan::Plan plan = plan::make_plan(tried.rules);
    plan.retentions.clear();
    const Outcome scanned = run_pass(plan, {.scanned_rows = 1'000'000}, fed(inputs));
    const std::string fault =
        difference(scanned, run_pass(plan, {.scanned_rows = 2}, fed(inputs)), "searching") +
        difference(scanned, run_pass(plan, {.spill_always = true, .scanned_rows = 3}, fed(inputs)),
                   "spilled");
    return fault.empty() ? fault : fmt::format("lengthened: {}\n{}", inputs[0], fault);
  });
}

TEST_P(PlannedRun, IsExplainedWithoutThePlannersOwnTerms) {
  check_property(GetParam(), 50, [](const Case& tried) {
    for (const plan::RulePlan& planned : plan::make_plan(tried.rules).rule_plans) {
      if (planned.on_tree) continue;
      for (const std::string& kept : planned.kept) {
        for (const std::string_view junk : {"...", ", ,", "of ,", "(, ", "concat('0'", "current()", "  "}) {
          if (kept.find(junk) != std::string::npos) return "it is said to keep: " + kept;
        }
      }
    }
    return std::string();
  });
}

TEST_P(PlannedRun, AgreesWhenForcedOntoTrees) {
  check_property(GetParam(), 5, [](const Case& tried) {
    const auto fault = [&](plan::Strategy strategy, std::string_view label) {
      const plan::Plan plan = plan::make_plan(tried.rules, strategy);
      return difference(tried.expected, run_pass(plan, {.threads = 2}, from_files(tried)), label);
    };
    return fault(plan::Strategy::projected_tree, "projected") +
           fault(plan::Strategy::whole_tree, "unprojected");
  });
}

/// It adds every kind of hidden node, and a default.
constexpr std::string_view meddling_schema = R"(<x:schema xmlns:x="http://www.w3.org/2001/XMLSchema">
  <x:complexType name="t" mixed="true">
    <x:sequence><x:any processContents="lax" minOccurs="0" maxOccurs="unbounded"/></x:sequence>
    <x:attribute name="w" default="1"/><x:anyAttribute processContents="lax"/>
    <x:assert test="@w = c or reverse(*)[1]/@k = @k"/>
  </x:complexType>
  <x:attribute name="k"><x:simpleType><x:restriction base="x:string"><x:assertion test="$value"/></x:restriction></x:simpleType></x:attribute>
  <x:element name="r" type="t"><x:unique name="r"><x:selector xpath=".//*"/><x:field xpath="@k"/></x:unique></x:element>
  <x:element name="g" type="t"><x:unique name="g"><x:selector xpath="a|b"/><x:field xpath="c"/></x:unique></x:element>
  <x:element name="a" type="t"/><x:element name="c" type="x:string"/>
</x:schema>)";

TEST_P(PlannedRun, SeesNothingOfASchemaBesideIt) {
  check_property(GetParam(), 20, [](const Case& tried) {
    const std::string path = tried.folder.path() + "/rules.xml";
    const auto loader = [&](const std::string& wanted) {
      return wanted == path ? tried.rules_text : std::string(meddling_schema);
    };
    const plan::Plan plan = plan::make_plan(plan::load_rules({"schema.xsd", path}, loader, {}));
    const auto compiled = stream::compile_grammars(plan.rules);
    stream::GrammarSet grammars(plan.rules, compiled);
    Outcome outcome = run_pass(plan, {.grammars = &grammars}, fed(tried.inputs));
    outcome.rules.erase(outcome.rules.begin(), outcome.rules.end() - std::ssize(tried.expected.rules));
    return difference(tried.expected, outcome, "beside a schema");
  });
}

TEST_P(PlannedRun, InventsNoViolationWhenTheInputBreaksOff) {
  check_property(GetParam(), 15, [](const Case& tried) {
    const plan::Plan plan = plan::make_plan(tried.rules);
    const std::size_t last_byte = tried.inputs.back().rfind("</r>") + 3;
    std::mt19937_64 random(tried.seed);
    for (int round = 0; round < 6; ++round) {
      Inputs cut = tried.inputs;
      cut.back().resize(round == 0 ? last_byte : random() % last_byte);
      const std::string label = fmt::format("cut after {} bytes", cut.back().size());
      const Outcome outcome = run_pass(plan, {.spill_always = round % 2 == 1}, fed(cut));
      std::string fault =
          outcome.error.empty() ? label + ": a verdict" : invented(tried.expected, outcome, label);
      if (!fault.empty()) return fault;
    }
    return std::string();
  });
}

/// Lets the fault come later and later, until the run no longer meets it.
void check_faults(Language language, void (*inject)(PassOptions&, std::size_t)) {
  std::size_t failed_runs = 0;
  check_property(language, 2, [&](const Case& tried) {
    const plan::Plan plan = plan::make_plan(tried.rules);
    for (std::size_t after = 0, round = 0;; after += 1 + after / 8 + tried.seed % 3, ++round) {
      PassOptions options{.threads = round % 2 == 0 ? 1U : 2U,
                          .spill_always = true,
                          .scanned_rows = 2,
                          .chunk_size = round % 3 * 8};
      inject(options, after);
      const std::string label = fmt::format("failing after {} on {} threads", after, options.threads);
      const Outcome outcome = run_pass(plan, options, from_files(tried));
      if (outcome.error.empty() || after > 100'000'000) return difference(tried.expected, outcome, label);
      ++failed_runs;
      std::string fault = invented(tried.expected, outcome, label);
      if (!fault.empty()) return fault;
    }
  });
  EXPECT_GT(failed_runs, 0);
}

TEST_P(PlannedRun, GivesNoWrongVerdictWhenAllocationsFail) {
  check_faults(GetParam(),
               [](PassOptions& options, std::size_t after) { options.fail_allocation_after = after; });
}

TEST_P(PlannedRun, GivesNoWrongVerdictWhenWritesFail) {
  check_faults(GetParam(), [](PassOptions& options, std::size_t after) { options.fail_write_after = after; });
}

bool is_dynamic_error(const Violation& violation) {
  return violation.message.find("FO") != std::string::npos ||
         violation.message.find("XP") != std::string::npos;
}

/// Where there is no error on either side, the violations must agree. XPath lets a processor skip an operand,
/// or evaluate one that turns out not to matter, so a few contexts have an error on one side only.
struct ErrorTally {
  std::string compare(const Outcome& expected, Outcome found, std::string_view label) {
    Outcome reference = expected;
    for (std::size_t rule = 0; rule < expected.rules.size(); ++rule) {
      std::map<std::string, int> errors;
      for (const Violation& each : reference.rules[rule].violations)
        errors[each.path] |= is_dynamic_error(each) ? 1 : 0;
      for (const Violation& each : found.rules.at(rule).violations)
        errors[each.path] |= is_dynamic_error(each) ? 2 : 0;
      for (const auto& [path, sides] : errors) ++contexts.at(sides);
      for (RuleOutcome* side : {&reference.rules[rule], &found.rules[rule]}) {
        if (std::erase_if(side->violations, [&](const Violation& each) { return errors[each.path] != 0; }) >
            0)
          reference.rules[rule].matched = found.rules[rule].matched;
      }
    }
    return difference(reference, found, label);
  }

  std::array<std::size_t, 4> contexts{};  // with an error nowhere, on the tree, in the plan, in both
};

TEST(DynamicErrors, SpoilOnlyTheirContextsHoweverTheRulesRun) {
  ErrorTally tally;
  check_property(Language::faulty, 60, [&](const Case& tried) {
    const plan::Plan plan = plan::make_plan(tried.rules);
    // Unlike the whole tree, this one tries a selector on each node by itself.
    const Outcome expected = run_on_trees(tried.rules, plan::analyse_retention, tried.inputs);
    return tally.compare(expected, run_pass(plan, {}, fed(tried.inputs)), "the planned run") +
           tally.compare(expected,
                         run_pass(plan, {.spill_always = true, .scanned_rows = 2}, fed(tried.inputs)),
                         "spilling always");
  });
  const auto [without, on_tree, in_plan, in_both] = tally.contexts;
  RecordProperty("contexts", fmt::format("{}", fmt::join(tally.contexts, " ")));
  if (!has_many_cases()) return;
  EXPECT_GT(without, in_both);
  EXPECT_LT(on_tree + in_plan, in_both / 4);
}

INSTANTIATE_TEST_SUITE_P(, PlannedRun, testing::ValuesIn(languages), testing::PrintToStringParamName());

}  // namespace
}  // namespace xcsl::tests
