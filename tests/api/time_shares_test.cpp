#include "stream/api/time_shares.hpp"

#include <gmock/gmock.h>

#include "stream/api/compiled_rules.hpp"
#include "xcsl/validator.hpp"

namespace xcsl::tests {
namespace {

using stream::account_of_job;
using stream::account_of_rule;
using testing::ElementsAre;

Rules rules_of(std::initializer_list<std::string_view> conditions) {
  std::string text = "<cs>";
  for (const std::string_view condition : conditions)
    text += fmt::format("<constraint><selector selexp='r'/><cc>{}</cc></constraint>", condition);
  return Rules::parse(text + "</cs>", "rules.xcsl");
}

TEST(TimeShares, SplitAFeederAmongTheRulesThatNeedIt) {
  const Rules rules = rules_of({"@a = //k/@id", "@n > 0", "@b = //m[@to = //k/@id]/@id"});
  const plan::Plan& plan = CompiledRules::of(rules).plan;
  std::map<stream::Account, double> booked;
  for (plan::JobId id = 0; id < plan.program.jobs.size(); ++id)
    booked[account_of_job(id)] = plan.program.jobs[id].tap ? 0.25 : 0.125;
  EXPECT_THAT(stream::time_shares_of_rules(plan, booked, std::vector<stream::RuleTally>(4)),
              ElementsAre(0.25, 0.125, 0.5, 0));
}

TEST(TimeShares, SplitTheTreesAmongTheirRules) {
  const Rules rules = rules_of({"namespace::a", "@n > 0", "namespace::b"});
  EXPECT_THAT(stream::time_shares_of_rules(CompiledRules::of(rules).plan,
                                           {{stream::trees_account, 0.5}, {account_of_rule(2), 0.125}},
                                           std::vector<stream::RuleTally>(4)),
              ElementsAre(0.25, 0, 0.375, 0));
}

TEST(TimeShares, SplitTheKeysOfASchemaByTheirNumber) {
  const Rules rules = Rules::parse(R"(<schema xmlns="http://www.w3.org/2001/XMLSchema"><element name="t">
    <unique name="few"><selector xpath="a"/><field xpath="@n"/></unique>
    <unique name="many"><selector xpath="b"/><field xpath="@n"/></unique></element></schema>)",
                                   "keys.xsd");
  const plan::Plan& plan = CompiledRules::of(rules).plan;
  const auto number_of = [&](std::string_view id) {
    return std::ranges::find(plan.rules.rules, id, &plan::Rule::id) - plan.rules.rules.begin();
  };
  std::vector<stream::RuleTally> tallies(plan.rules.rules.size() + 1);
  tallies[number_of("few")].matched = 1;
  tallies[number_of("many")].matched = 3;
  const std::vector<double> shares =
      stream::time_shares_of_rules(plan, {{stream::keys_account, 0.25}, {account_of_job(0), 0.25}}, tallies);
  EXPECT_DOUBLE_EQ(shares[number_of("few")], 0.125);
  EXPECT_DOUBLE_EQ(shares[number_of("many")], 0.375);
}

TEST(TimeShares, AreMeasuredOnlyOnRequest) {
  std::string document = "<t>";
  for (int row = 0; row < 5000; ++row) document += fmt::format("<r id='{}'/>", row);
  document += "</t>";
  const auto results = [&](bool measure_time) {
    Validator validator(rules_of({"count(//r[@id = current()/@id]) = 1", "namespace::xml"}), {},
                        {.measure_time = measure_time});
    validator.feed(document);
    return validator.finish().rules;
  };
  for (const RuleResult& result : results(false)) EXPECT_EQ(result.time_share, 0);
  // Any one run may end before a sample meets the rule.
  for (const std::size_t rule : {0, 1}) {
    double share = 0;
    for (int run = 0; run < 10'000 && share == 0; ++run) share = results(true)[rule].time_share;
    EXPECT_GT(share, 0);
    EXPECT_LE(share, 1.0001);
  }
}

}  // namespace
}  // namespace xcsl::tests
