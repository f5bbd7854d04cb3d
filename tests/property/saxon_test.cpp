// XPath 3.1 and XSLT's functions against Saxon-HE. Each case starts a Java machine, so only `./dev saxon`
// runs this.
#include <fmt/format.h>
#include <gtest/gtest.h>
#include <re2/re2.h>

#include <cstdlib>
#include <fstream>

#include "property/trial.hpp"
#include "support/planned_run.hpp"

namespace xcsl::tests {
namespace {

/// The random schemas have one assertion in each pattern. This writes a line for each pattern, with its
/// messages.
std::string as_stylesheet(std::string schema) {
  constexpr std::pair<const char*, const char*> rewrites[] = {
      {"<schema xmlns=\"[^\"]*\"([^>]*) queryBinding=\"xslt2\">\\s*<ns [^>]*>",
       R"(<xsl:stylesheet\1 version="3.0" xmlns:f="urn:f" xmlns:xs="http://www.w3.org/2001/XMLSchema"><xsl:output method="text"/>)"},
      {"<let (name=\"[^\"]*\") value=", R"(<xsl:variable \1 select=)"},
      {"<pattern><rule context=\"([^\"]*)\">\\s*<assert test=\"([^\"]*)\">",
       R"x(<xsl:template match="/" priority="{}"><xsl:next-match/><xsl:for-each select="//(\1)"><xsl:if test="not(\2)">)x"},
      {"<value-of ", "<xsl:value-of "},
      {"</assert></rule></pattern>", "~</xsl:if></xsl:for-each>^</xsl:template>"},
      {"</schema>", R"(<xsl:template match="/" priority="0"/></xsl:stylesheet>)"}};
  for (const auto& [pattern, replacement] : rewrites) re2::RE2::GlobalReplace(&schema, pattern, replacement);
  for (int priority = 1;
       re2::RE2::Replace(&schema, "priority=\"{}\"", fmt::format("priority=\"{}\"", priority));)
    ++priority;
  return schema;
}

TEST(DISABLED_Saxon, GivesTheSameMessages) {
  check_property(Language::typed, 100, [](const Case& tried) {
    const std::string output = tried.folder.write("saxon.txt", "");
    const std::string command = fmt::format(
        "java -XX:TieredStopAtLevel=1 -cp /usr/share/java/Saxon-HE.jar net.sf.saxon.Transform "
        "-warnings:silent -strip:none -xsl:{} -s:{} >{} 2>{}.log",
        tried.folder.write("rules.xsl", as_stylesheet(tried.rules_text)),
        tried.folder.write("input.xml", tried.inputs[0]), output, output);
    const bool has_run = std::system(command.c_str()) == 0;  // NOLINT(bugprone-*): the test's own paths
    std::ifstream lines(has_run ? output : output + ".log");
    const Outcome planned = run_pass(plan::make_plan(tried.rules), {}, fed(tried.inputs));
    for (std::size_t rule = 0; rule < planned.rules.size(); ++rule) {
      std::string saxons;
      std::getline(lines, saxons, '^');
      if (!has_run) return fmt::format("Saxon fails: {}", saxons);
      std::string ours;
      for (const Violation& violation : planned.rules[rule].violations) ours += violation.message + "~";
      if (ours != saxons) return fmt::format("rule {}\n  Saxon: {}\n  ours:  {}", rule + 1, saxons, ours);
    }
    return planned.error;
  });
}

}  // namespace

}  // namespace xcsl::tests
