// Every short path under every fold, on every small tree: the planned run against the tree evaluator. Random
// rules seldom meet the one document on which a rewrite is wrong; this meets them all.
//
// It takes path XCSL_FIRST and each XCSL_STRIDE-th after it. `./dev exhaust` takes all.

#include <gtest/gtest.h>

#include <array>

#include "exhaustive/enumeration.hpp"
#include "support/planned_run.hpp"
#include "support/setting.hpp"

namespace xcsl::tests {
namespace {

constexpr std::size_t paths_per_plan = 16;
constexpr std::array<std::string_view, 7> selectors{"a", "*", "a", "b/a", "a", "b", "@k"};

/// {0} is the path, and {1} the numbers on it.
constexpr std::array<std::string_view, 10> folds{
    "count({0})",    "boolean({0})", "sum({1})", "sum-decimal({1})", "string({1})",
    "({1})[last()]", "min({1})",     "{1} > @v", "{1} != @v",        "{1} = @v"};

/// The same for XPath 3.1's sequences.
constexpr std::array<std::string_view, 10> typed_folds{
    "sum({1}/xs:decimal(.))",
    "sum({0}/(@v * 3))",
    "max({1}/xs:decimal(.))",
    "string-join({1}, ' ')",
    "count(distinct-values({1}))",
    "count({0}/xs:decimal(@k))",
    "{1}/xs:decimal(.) > xs:decimal(@v)",
    "{1}/xs:decimal(.) != xs:decimal(@v)",
    "{1}/xs:decimal(.) = xs:decimal(@v)",
    "every $t in tokenize(@v || ' 40') satisfies $t = {1}"};

struct Question {
  std::string_view selector;
  std::string expression;
  bool is_typed;
};

std::string rules_of(const std::vector<Question>& questions) {
  std::string rules = fmt::format(R"(<cs xpath="{}">)", questions.at(0).is_typed ? "3.1" : "1.0");
  for (const auto& [selector, expression, is_typed] : questions) {
    rules += fmt::format(
        R"(<constraint><selector selexp="{}"/><cc>false()</cc><action><message><value selexp="{}"/>)"
        "</message></action></constraint>",
        selector, expression);
  }
  return rules + "</cs>";
}

void ask_about(std::size_t number, bool is_typed, std::vector<Question>& questions) {
  const std::string path = short_path(number);
  const bool ends_at_attribute = path.find("attribute::", path.rfind("::") - 9) != std::string::npos;
  const std::string numbers = ends_at_attribute ? path : path + "/@v";
  for (const std::string_view fold : is_typed ? typed_folds : folds) {
    questions.push_back(
        {selectors.at(number % selectors.size()), fmt::format(fmt::runtime(fold), path, numbers), is_typed});
  }
}

/// A rule that runs on a tree would be compared with itself.
std::vector<Question> those_that_stream(const std::vector<Question>& questions) {
  const plan::Plan plan = plan::make_plan(load_text(rules_of(questions)));
  std::vector<Question> streaming;
  for (std::size_t rule = 0; rule < questions.size(); ++rule) {
    if (!plan.rule_plans[rule].on_tree) streaming.push_back(questions[rule]);
  }
  return streaming;
}

std::string answers(const RuleOutcome& rule) {
  std::string text;
  for (const Violation& found : rule.violations)
    text += fmt::format("\n    {} {}", found.path, found.message);
  return text;
}

void compare_on_each(const std::vector<std::string>& trees, const std::vector<Question>& questions,
                     std::size_t turn) {
  const plan::Plan plan = plan::make_plan(load_text(rules_of(questions)));
  const plan::Plan reference = plan::make_plan(load_text(rules_of(questions)), plan::Strategy::whole_tree);
  std::vector<bool> has_failed(questions.size());
  for (const std::string& tree : trees) {
    const bool spills = ++turn % 5 == 0;
    const Outcome expected = run_pass(reference, {}, fed({tree}));
    const Outcome found = run_pass(plan, {.spill_always = spills, .scanned_rows = 2}, fed({tree}));
    ASSERT_EQ(expected.error + found.error, "") << tree << "\n" << rules_of(questions);
    for (std::size_t rule = 0; rule < questions.size(); ++rule) {
      if (has_failed[rule] || found.rules[rule] == expected.rules[rule]) continue;
      has_failed[rule] = true;
      ADD_FAILURE() << questions[rule].expression << " at " << questions[rule].selector
                    << (spills ? ", spilled," : "") << " on\n"
                    << tree << "\n  the tree gives" << answers(expected.rules[rule]) << "\n  the plan gives"
                    << answers(found.rules[rule]);
    }
  }
}

void compare_short_paths(bool is_typed) {
  const std::vector<std::string> trees = small_trees(setting("XCSL_ELEMENTS", 4));
  const std::size_t stride = setting("XCSL_STRIDE", 997);
  std::size_t asked = 0;
  std::size_t streamed = 0;
  for (std::size_t number = setting("XCSL_FIRST", 0); number < short_path_count();) {
    std::vector<Question> questions;
    for (std::size_t taken = 0; taken < paths_per_plan && number < short_path_count();
         ++taken, number += stride)
      ask_about(number, is_typed, questions);
    asked += questions.size();
    questions = those_that_stream(questions);
    streamed += questions.size();
    if (!questions.empty()) compare_on_each(trees, questions, number);
  }
  EXPECT_GT(streamed, asked / 2);
  fmt::print("{} of {} rules stream, and were compared on {} trees\n", streamed, asked, trees.size());
}

TEST(ShortPaths, GiveTheTreesAnswerUnderEachFold) { compare_short_paths(false); }

TEST(ShortPaths, GiveTheTreesAnswerUnderEachFoldOfItems) { compare_short_paths(true); }

TEST(Duplicates, NameTheirFirstOccurrence) {
  // A test at each `a`, and the node that it is to name if that comes earlier.
  const std::pair<std::string_view, std::string_view> cases[] = {
      {"count(//a[@k = current()/@k]) = 1", "//a[@k = current()/@k]"},
      {"count(//a[@k = current()/@k]) &lt; 2", "//a[@k = current()/@k]"},
      {"count(../a[@k = current()/@k]) = 1", "../a[@k = current()/@k]"},
      {"count(//a[b/@k = current()/b/@k]) &lt;= 1", "//a[b/@k = current()/b/@k]"},
      {"count(//a[@k = current()/@k and name(..) = name(current()/..)]) = 1",
       "//a[@k = current()/@k and name(..) = name(current()/..)]"},
      {"count(//a[@k = current()/@k][@v = //b/@v or @v > 0]) = 1", "//a[@k = current()/@k]"},
      {"not(@k = preceding-sibling::a/@k)", "preceding-sibling::a[@k = current()/@k]"},
      {"not(@k = preceding::a/@k) and @v > 1", "preceding::a[@k = current()/@k][not(.//a/@k = @k)]"},
      {"not(@k) or count(//a[@k = current()/@k]) = 1", "//a[@k = current()/@k]"},
      {"count(//a[@k = current()/@k]) = 1 and @v > 1", "//a[@k = current()/@k][current()/@v > 1]"},
      {"@k = //a/@k and @v > 1", "/.."},
      {"not(@v = preceding::a/@k) and @k = //a/@k and false()", "/.."},
      {"count(//a[@k = current()/@k]) > 2", "/.."}};
  const std::string_view rule =
      R"x(<constraint><selector selexp="{}"/><cc>{}</cc><action><message><value selexp="generate-id({})"/></message></action></constraint>)x";
  std::string rules = fmt::format(fmt::runtime(rule), "*", "false()", ".");
  for (const auto& [test, first] : cases) rules += fmt::format(fmt::runtime(rule), "a", test, first);
  const plan::Plan plan = plan::make_plan(load_text("<cs>" + rules + "</cs>"));
  std::size_t named = 0;
  for (const std::string& tree : small_trees(setting("XCSL_ELEMENTS", 4))) {
    for (const bool spills : {false, true}) {
      const Outcome outcome = run_pass(plan, {.spill_always = spills}, fed({tree}));
      ASSERT_EQ(outcome.error, "");
      const std::vector<Violation>& elements = outcome.rules[0].violations;
      for (std::size_t number = 0; number < std::size(cases); ++number) {
        for (const Violation& found : outcome.rules[number + 1].violations) {
          const auto first = std::ranges::find(elements, found.message, &Violation::message);
          const bool is_earlier = first != elements.end() && first->order < found.order;
          EXPECT_EQ(found.first_occurrence, is_earlier ? first->place : "")
              << cases[number].first << " at " << found.path << (spills ? ", spilled," : "") << " on\n"
              << tree;
          named += is_earlier ? 1 : 0;
        }
      }
    }
  }
  EXPECT_GT(named, 100);
}

}  // namespace
}  // namespace xcsl::tests
