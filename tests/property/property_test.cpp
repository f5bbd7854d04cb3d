// Each way of running rules must find what the evaluator finds on the whole document, and that what libxml2
// finds.

#include <gtest/gtest.h>

#include "property/reference.hpp"
#include "property/trial.hpp"

namespace xcsl::tests {
namespace {

TEST(WholeTree, AgreesWithLibxml2) {
  check_property(Language::core, 60, [](const Case& tried) {
    Outcome expected = tried.expected;
    for (RuleOutcome& rule : expected.rules) {
      for (Violation& violation : rule.violations) violation.place.clear();
    }
    return difference(expected, run_libxml2(tried.rules_text, tried.inputs[0]), "libxml2");
  });
}

class RandomRules : public testing::TestWithParam<Language> {};

TEST_P(RandomRules, ProjectedTreesAgreeWithTheWholeTree) {
  check_property(GetParam(), 30, [](const Case& tried) {
    // Alone, a rule cannot profit from what is kept for another.
    Outcome alone;
    plan::RuleSet one = tried.rules;
    for (const plan::Rule& rule : tried.rules.rules) {
      one.rules = {rule};
      const Outcome outcome = run_on_trees(one, plan::analyse_retention, tried.inputs);
      alone.rules.push_back(outcome.rules[0]);
      alone.error += outcome.error;
    }
    const Outcome together = run_on_trees(tried.rules, plan::analyse_retention, tried.inputs);
    return difference(tried.expected, alone, "its own projection") +
           difference(tried.expected, together, "shared projections");
  });
}

INSTANTIATE_TEST_SUITE_P(, RandomRules, testing::ValuesIn(languages), testing::PrintToStringParamName());

}  // namespace
}  // namespace xcsl::tests
