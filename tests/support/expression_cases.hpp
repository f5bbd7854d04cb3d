#pragma once

#include <gtest/gtest.h>

#include <fstream>

#include "support/planned_run.hpp"

namespace xcsl::tests {

/// A rule that fails at each context, with the value of the expression as its message.
inline std::string rule_showing(std::string_view selector, std::string_view expression,
                                std::string_view xpath = "1.0") {
  std::string escaped;
  for (const char byte : expression) {
    escaped += byte == '<' ? "&lt;" : byte == '&' ? "&amp;" : byte == '"' ? "&quot;" : std::string(1, byte);
  }
  return fmt::format(
      R"(<cs xpath="{}" xmlns:p="urn:p" xmlns:set="http://exslt.org/sets" xmlns:str="http://exslt.org/strings"
             {} xmlns:regexp="http://exslt.org/regular-expressions"
             xmlns:exsl="http://exslt.org/common">
           <constraint><selector selexp="{}"/><cc>false()</cc>
             <action><message>[<value selexp="{}"/>]</message></action></constraint></cs>)",
      xpath, xpath == "1.0" ? R"(xmlns:math="http://exslt.org/math")" : "", selector, escaped);
}

/// Checks each line `expression => value` of a file under tests/, at the document's element and with both
/// evaluators. A value that starts with `!` is a part of the error to be expected.
inline void check_expression_cases(const std::string& file, const std::string& document,
                                   std::string_view xpath = "1.0") {
  std::ifstream cases(XCSL_SOURCE_DIR "/tests/" + file);
  ASSERT_TRUE(cases) << file;
  for (std::string line; std::getline(cases, line);) {
    if (line.empty() || line[0] == '#') continue;
    const std::size_t arrow = line.rfind(" =>");
    const std::string expected = line.substr(std::min(arrow + 4, line.size()));
    const plan::RuleSet rules = load_text(rule_showing("/*", line.substr(0, arrow), xpath));
    const std::pair<std::string_view, Outcome> outcomes[] = {
        {"on a tree", run_on_trees(rules, plan::analyse_retention, {document})},
        {"as planned", run_pass(plan::make_plan(rules), {}, fed({document}))}};
    for (const auto& [way, outcome] : outcomes) {
      const std::string found =
          outcome.error.empty() ? outcome.rules[0].violations.at(0).message : outcome.error;
      if (expected.starts_with('!')) {
        EXPECT_NE((xpath == "1.0" ? outcome.error : found).find(expected.substr(1)), std::string::npos)
            << line << ", " << way << "\n"
            << found;
      } else {
        EXPECT_EQ(found, "[" + expected + "]") << line << ", " << way;
      }
    }
  }
}

}  // namespace xcsl::tests
