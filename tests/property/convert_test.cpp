// What `convert` writes must find what the original rule finds.

#include <gtest/gtest.h>

#include "plan/convert/writers.hpp"
#include "plan/rules/readers.hpp"
#include "property/trial.hpp"

namespace xcsl::tests {
namespace {

/// Nothing if the target cannot say it.
std::optional<std::string> converted(const plan::LoadedRules& rules, plan::Target target) {
  try {
    const plan::Translation translation = plan::translate(rules, "rules.xml", target);
    return target == plan::Target::xcsl ? plan::write_xcsl(translation) : plan::write_schematron(translation);
  } catch (const plan::RulesError&) {
    return std::nullopt;
  }
}

TEST(Convert, KeepsTheViolationsOfEachRule) {
  for (const Language language : {Language::additions, Language::schematron}) {
    std::size_t compared = 0;
    std::size_t refused = 0;
    check_property(language, 10, [&](const Case& tried) {
      const auto loader = [&](const std::string& /*path*/) { return tried.rules_text; };
      plan::LoadedRules one = plan::compile_rules({tried.folder.path() + "/rules.xml"}, loader, {});
      const std::vector<plan::Rule> rules = one.rule_set.rules;
      for (std::size_t rule = 0; rule < rules.size(); ++rule) {
        one.rule_set.rules = {rules[rule]};
        for (const plan::Target target : {plan::Target::xcsl, plan::Target::schematron}) {
          const std::optional<std::string> text = converted(one, target);
          ++(text ? compared : refused);
          if (!text) continue;
          const Outcome found =
              run_on_trees(load_text(*text, tried.folder.path()), plan::retain_everything, tried.inputs);
          const std::string wrong = difference({{tried.expected.rules[rule]}}, found, "the converted rule");
          if (!wrong.empty()) return wrong + "\n" + *text;
        }
      }
      return std::string();
    });
    EXPECT_GT(compared, 3 * refused);
  }
}

}  // namespace
}  // namespace xcsl::tests
