#include <gmock/gmock.h>

#include "support/expression_cases.hpp"

namespace xcsl::tests {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

plan::RuleSet rules_showing(std::string_view selector, std::string_view expression) {
  return load_text(rule_showing(selector, expression));
}

std::string repeat(std::string_view text, std::size_t times) {
  std::string repeated;
  while (times-- > 0) repeated += text;
  return repeated;
}

TEST(Tree, GivesTheListedValues) {
  check_expression_cases("tree/nodes.txt", R"(<!DOCTYPE r [<!ATTLIST a k ID #IMPLIED>]>
    <r xmlns:p="urn:p" n="x" xml:lang="en-gb"><a k="x" v="p">1</a><a k="y" v="q">2</a><a xml:lang="pt" v="p">3</a>
    <b xmlns="urn:d" xmlns:p="urn:other"><c xmlns=""/></b></r>)");
}

TEST(Tree, ReportsPathsAndPlaces) {
  const auto rules = rules_showing("/ | p:a | @k | text() | comment() | processing-instruction()", "1");
  const Outcome outcome = run_on_trees(
      rules, plan::analyse_retention,
      {"<r xmlns:q='urn:p'>\n<q:a xmlns:q='urn:other'/><q:a k=''/>x<!--c-->y<![CDATA[z]]><?t?></r>",
       "<r k=''/>"});
  std::vector<std::string> found;
  for (const Violation& violation : outcome.rules[0].violations)
    found.push_back(violation.place + " " + violation.path);
  EXPECT_THAT(
      found, ElementsAre("0:1:1 /", "0:1:20 /r[1]/text()[1]", "0:2:27 /r[1]/q:a[2]", "0:2:27 /r[1]/q:a[2]/@k",
                         "0:2:38 /r[1]/text()[2]", "0:2:39 /r[1]/comment()[1]", "0:2:47 /r[1]/text()[3]",
                         "0:2:61 /r[1]/processing-instruction()[1]", "1:1:1 /r[2]/@k"));
}

TEST(Tree, CopiesNodesAsMarkup) {
  const auto rules = load_text(R"xml(
    <schema xmlns="http://purl.oclc.org/dsdl/schematron" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
      <pattern><rule context="/*"><assert test="false()" properties="copy">m</assert></rule></pattern>
      <properties><property id="copy"><xsl:copy-of select="*"/></property></properties>
    </schema>)xml");
  const Outcome outcome =
      run_on_trees(rules, plan::analyse_retention,
                   {"<r xmlns='urn:d'><a k='\"'>&lt;<b xmlns=''/><!--c--><?t d?></a></r>"});
  EXPECT_EQ(outcome.rules[0].violations.at(0).message,
            R"(m (<a xmlns="urn:d" k="&quot;">&lt;<b xmlns=""></b><!--c--><?t d?></a>))");
}

TEST(Retention, FindsTheSmallestScope) {
  struct Case {
    std::string_view selector;
    std::string_view expression;
    std::string_view scope;
    std::vector<std::string> kept;
  };
  const Case cases[] = {
      {"order", "sum(line/@n) + ../@k", "each order", {"line/@n", "../@k"}},
      {"order[note]", "ancestor::*/@k", "each order", {"ancestor-or-self::*/@k", "note"}},
      {"order/line", "count(../line[@n > 1])", "each order", {"../line", "../line/@n"}},
      {"line", "preceding-sibling::x", "the parent of each line", {"the text of ../x"}},
      {"line[2]", "1", "the parent of each line", {"../line"}},
      {"line", "count(ancestor::order//x)", "each order", {"ancestor-or-self::order//x"}},
      {"order[x]/line", "1", "each order", {"../x"}},
      {"line", "count(following::x)", "the whole document", {"//x"}},
      {"line", "/db/@k", "the whole document", {"/db/@k"}},
  };
  for (const auto& [selector, expression, scope, kept] : cases) {
    const plan::RuleSet rules = rules_showing(selector, expression);
    const plan::Retention retention = plan::analyse_retention(rules, rules.rules[0]);
    EXPECT_EQ(retention.scope, scope) << selector << " " << expression;
    EXPECT_THAT(retention.kept, testing::UnorderedElementsAreArray(kept)) << selector << " " << expression;
    EXPECT_EQ(retention.scope_is_context, selector == "order" || selector == "order[note]") << selector;
  }
}

constexpr std::size_t little_memory = std::size_t{64} << 10;

TEST(Tree, KeepsOnlyTheProjectionOfOneScope) {
  const std::string document =
      "<db>" + repeat("<order><line n='1'/><line n='2'/><note>unread</note></order>", 5000) + "<end/></db>";
  const std::pair<std::string_view, std::string_view> cases[] = {
      {"line", "count(../line[@n > current()/@n])"},
      {"line", "count(ancestor::order//*)"},
      {"note/text()", "concat(., name(../..))"},
      {"@n", ". + count(ancestor::*)"},
      {"end", "count(//missing)"},
  };
  for (const auto& [selector, expression] : cases) {
    const auto rules = rules_showing(selector, expression);
    const Outcome outcome = run_on_trees(rules, plan::analyse_retention, {document}, little_memory);
    EXPECT_EQ(outcome.error, "") << expression;
    EXPECT_GT(outcome.rules[0].matched, 0) << expression;
  }
}

TEST(Tree, NamesTheRuleThatRunsOutOfMemory) {
  const Outcome outcome = run_on_trees(rules_showing("a", "count(//a)"), plan::analyse_retention,
                                       {"<r>" + repeat("<a/>", 5000) + "</r>"}, little_memory);
  EXPECT_THAT(outcome.error,
              testing::ContainsRegex("^input.xml:1:[0-9]+: rule 1 .*the whole document.*--memory"));
  EXPECT_THAT(outcome.rules[0].violations, testing::IsEmpty());
}

TEST(Tree, ReportsAScopeThatEndedBeforeTheInputBrokeOff) {
  const Outcome outcome =
      run_on_trees(rules_showing("a", "count(../a)"), plan::analyse_retention, {"<r><g><a/></g><g><a/><a/>"});
  EXPECT_THAT(outcome.error, HasSubstr("input.xml"));
  EXPECT_THAT(outcome.rules[0].violations, ElementsAre(Violation{"/r[1]/g[1]/a[1]", "[1]", "0:1:7"}));
}

TEST(Tree, JoinsOnEitherOfTwoKeys) {
  constexpr int rows = 20'000;
  std::string document = "<r>";
  for (int row = 0; row < rows; ++row) document += fmt::format("<a k='{}' j='0{}'/>", row, (row + 1) % rows);
  const auto rules = rules_showing("a", "count(//a[@k = current()/@k or @j = number(current()/@k)])");
  const Outcome outcome = run_on_trees(rules, plan::analyse_retention, {document + "</r>"});
  EXPECT_EQ(std::ranges::count(outcome.rules[0].violations, "[2]", &Violation::message), rows);
}

TEST(Tree, WalksDeepAndWideDocuments) {
  const std::string deep = repeat("<a>", 9000) + "<b/>" + repeat("</a>", 9000);
  const std::string wide = "<r>" + repeat("<a/>", 100'000) + "<b/></r>";
  const auto rules = rules_showing("b", "count(ancestor::a | //a/following-sibling::a | //a//a)");
  EXPECT_EQ(run_on_trees(rules, plan::analyse_retention, {deep}).rules[0].violations.at(0).message, "[9000]");
  EXPECT_EQ(run_on_trees(rules, plan::analyse_retention, {wide}).rules[0].violations.at(0).message,
            "[99999]");
}

}  // namespace
}  // namespace xcsl::tests
