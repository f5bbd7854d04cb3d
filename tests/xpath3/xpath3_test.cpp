#include <gtest/gtest.h>

#include <fstream>
#include <sstream>

#include "plan/xpath3/library.hpp"
#include "support/expression_cases.hpp"

namespace xcsl::tests {
namespace {

constexpr auto stock = R"(<!DOCTYPE stock [<!ATTLIST part id ID #IMPLIED uses IDREFS #IMPLIED>]>
<stock xmlns:p="urn:p" xml:lang="en-GB" xml:base="http://example.org/a/b"><part id="x" n="2" price="0.10" uses="y z">one</part><part
id="y" n="10" price="0.20" day="2024-02-29">two<!--c-->three</part><p:part n="many" xml:base="../c"/></stock>)";

TEST(XPath3, HasItsOperators) { check_expression_cases("xpath3/operators.txt", stock, "3.1"); }

TEST(XPath3, HasItsFunctions) { check_expression_cases("xpath3/functions.txt", stock, "3.1"); }

TEST(XPath3, HasACaseForEachFunction) {
  std::stringstream cases;
  cases << std::ifstream(XCSL_SOURCE_DIR "/tests/xpath3/functions.txt").rdbuf()
        << std::ifstream(XCSL_SOURCE_DIR "/tests/cases/xpath3.md").rdbuf();
  const std::string text = cases.str();
  for (const std::string_view uri :
       {plan::functions_namespace, plan::math_namespace, plan::schema_namespace}) {
    for (const std::string& name : plan::xpath3::library_names(uri))
      EXPECT_NE(text.find(name + "("), std::string::npos) << name;
  }
}

}  // namespace

}  // namespace xcsl::tests
