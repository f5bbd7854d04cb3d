#include "plan/plan.hpp"

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <array>
#include <fstream>
#include <set>

#include "plan/rules/load.hpp"
#include "stream/pass/pass.hpp"

namespace xcsl::tests {
namespace {

struct Spelling {
  std::string expectation;
  std::string selector;
  std::string condition;
  std::string xpath;
};

using Lists = std::vector<std::pair<std::string, std::string>>;  // each a file and its XPath
const Lists localities{{"localities.txt", "1.0"}, {"typed_localities.txt", "3.1"}};
const Lists growths{{"growths.txt", "1.0"}};

std::vector<Spelling> spellings(const Lists& lists) {
  std::vector<Spelling> all;
  for (const auto& [name, xpath] : lists) {
    std::ifstream file(fmt::format(XCSL_SOURCE_DIR "/tests/plan/{}", name));
    for (std::string line; std::getline(file, line);) {
      if (line.empty() || line[0] == '#') continue;
      const std::size_t first = line.find(" ; ");
      const std::size_t second = line.find(" ; ", first + 1);
      all.push_back({line.substr(0, first), line.substr(first + 3, second - first - 3),
                     line.substr(second + 3), xpath});
    }
  }
  return all;
}

std::string constraint(const std::string& selector, const std::string& condition) {
  return fmt::format(
      "<constraint><selector "
      "selexp=\"{}\"/><cc><![CDATA[{}]]></cc><action><message>no</message></action></constraint>",
      selector, condition);
}

plan::Plan plan_of(const std::string& constraints, std::string_view xpath = "1.0",
                   plan::Strategy strategy = plan::Strategy::cheapest) {
  const auto text = [&](const std::string&) {
    return fmt::format(
        R"(<cs xpath="{}" xmlns:str="http://exslt.org/strings" xmlns:set="http://exslt.org/sets">{}</cs>)",
        xpath, constraints);
  };
  return plan::make_plan(plan::load_rules({"rules.xcsl"}, text, {}), strategy);
}

std::multiset<std::string> failing_paths(const plan::Plan& plan, bool spill,
                                         const std::string& file = "shop.xml") {
  std::multiset<std::string> paths;
  stream::PassMonitor monitor;
  stream::Pass pass(plan, {.spill_always = spill}, monitor,
                    [&](const stream::Finding& found) { paths.emplace(found.path); });
  pass.read_file(XCSL_SOURCE_DIR "/tests/plan/" + file);
  pass.finish();
  return paths;
}

TEST(Planner, GivesEachSpellingItsLocality) {
  const std::array names{"tag", "subtree", "indexed", "retained"};
  ASSERT_GT(spellings(localities).size(), 50U);
  for (const auto& [locality, selector, condition, xpath] : spellings(localities)) {
    const plan::RulePlan planned = plan_of(constraint(selector, condition), xpath).rule_plans[0];
    EXPECT_EQ(names.at(static_cast<std::size_t>(planned.locality)), locality) << condition << "\n"
                                                                              << planned.reason;
    EXPECT_EQ(planned.on_tree, locality == "retained") << condition << "\n" << planned.reason;
  }
}

TEST(Planner, SaysHowTheTimeOfEachSpellingGrows) {
  const std::array names{"constant", "linear", "n log n", "quadratic"};
  ASSERT_GT(spellings(growths).size(), 20U);
  for (const auto& [growth, selector, condition, xpath] : spellings(growths)) {
    const plan::RulePlan planned = plan_of(constraint(selector, condition), xpath).rule_plans[0];
    EXPECT_EQ(names.at(static_cast<std::size_t>(planned.time.growth)), growth) << condition;
    EXPECT_EQ(planned.advice.empty(), growth != "quadratic") << condition;
    EXPECT_FALSE(planned.on_tree) << condition;
  }
}

TEST(Planner, KeepsTheAnswerOfEachSpelling) {
  for (const auto& [expectation, selector, condition, xpath] :
       spellings({localities[0], localities[1], growths[0]})) {
    for (const std::string& test : {condition, "not(" + condition + ")"}) {
      const std::string rule = constraint(selector, test);
      const auto expected = failing_paths(plan_of(rule, xpath, plan::Strategy::whole_tree), false);
      EXPECT_EQ(failing_paths(plan_of(rule, xpath), false), expected) << test;
      EXPECT_EQ(failing_paths(plan_of(rule, xpath), true), expected) << test << ", spilled";
    }
  }
}

// The outer `a` still has contexts parked when the inner one needs all of its own decided.
TEST(Planner, KeepsNestedScopesApart) {
  const std::string rules = constraint("a", "count(b[count(c[. = ../../k]) = 1]) = 1") +
                            constraint("a", "count(preceding-sibling::a[b[count(c[. = ../../k]) = 1]]) = 1") +
                            constraint("a", "count(b[count(c[. = current()/k]) = 1]) = 1") +
                            constraint("b", "count(c[. = current()/../k]) = count(//none)") +
                            constraint("a", "count(b[count(c[. = string(../../k)]) = 1]) = count(//none)");
  const auto expected = failing_paths(plan_of(rules, "1.0", plan::Strategy::whole_tree), false, "nested.xml");
  EXPECT_EQ(failing_paths(plan_of(rules), false, "nested.xml"), expected);
  EXPECT_EQ(failing_paths(plan_of(rules), true, "nested.xml"), expected);
}

TEST(Planner, SharesOneIndexBetweenAKeyAndItsReferences) {
  const plan::Plan planned = plan_of(constraint("product", "count(//product[@id = current()/@id]) = 1") +
                                     constraint("line", "@product = //product/@id") +
                                     constraint("line", "//product[current()/@product = @id]"));
  const std::vector<plan::Tap>& taps = planned.program.taps;
  EXPECT_EQ(std::count_if(taps.begin(), taps.end(), [](const plan::Tap& tap) { return tap.used; }), 1);
}

TEST(Planner, LeavesAUniqueKeyInAChildToAllThreads) {
  const plan::Plan planned = plan_of(constraint("row", "count(//row[id = current()/id]) = 1"));
  EXPECT_TRUE(std::ranges::none_of(planned.program.taps, &plan::Tap::watched));
}

// `@no` and `$k` are spelt alike, and yet this asks nothing about whether a number can be read.
TEST(Planner, IndexesAKeyThatALetReadsAsANumber) {
  const plan::Plan planned =
      plan_of(R"xml(<constraint><selector selexp="a"/><let name="k" value="number(@no)"/>
                                           <cc>count(//a[@no = $k]) = 1</cc></constraint>)xml");
  EXPECT_EQ(planned.rule_plans[0].locality, plan::Locality::indexed);
}

TEST(Planner, SaysWhyARuleIsRetained) {
  const plan::RulePlan planned =
      plan_of(constraint("a", "//b[../c[contains(., current()/@m)]]")).rule_plans[0];
  EXPECT_NE(planned.reason.find("nodes around every b"), std::string::npos) << planned.reason;
  EXPECT_NE(planned.advice.find("equality"), std::string::npos) << planned.advice;
}

}  // namespace
}  // namespace xcsl::tests
