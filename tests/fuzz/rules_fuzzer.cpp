// Feeds arbitrary bytes to the rule readers and to the XPath parser. Each input must be refused with a
// RulesError, or give a rule set that keeps its guarantees and whose conversions load again.
// An input that starts with '<' is a rules file; any other is an expression, in both versions of XPath.

#include <cstdint>
#include <string>

#include "../rules/guarantees.hpp"
#include "plan/convert/convert.hpp"
#include "plan/convert/xml_writer.hpp"
#include "plan/plan.hpp"

namespace {

using namespace xcsl::plan;

/// Every file has this text, so an include leads back to the input.
TextLoader always(const std::string& text) {
  return [text](const std::string&) { return text; };
}

std::string rules_around(const std::string& expression, const std::string& binding) {
  return "<schema queryBinding='" + binding +
         R"(' xmlns:p="urn:p" xmlns:s="http://exslt.org/strings" xmlns:m="http://exslt.org/math">)"
         R"(<key name="k" match="a|b/c" use="@id"/><let name="g" value="'x'"/><pattern><rule context="a/b"/>)" +
         xml_element("rule", {{"context", "*"}},
                     R"x(<let name="v" value="if (a) then 1 else b"/>)x" +
                         xml_element("assert", {{"test", expression}},
                                     xml_element("value-of", {{"select", expression}}))) +
         "</pattern></schema>";
}

void convert_and_load_again(const std::string& rules, Target target) {
  std::string converted;
  try {
    converted = convert_rules("rules", always(rules), {}, target);
  } catch (const RulesError&) {
    return;
  }
  if (target == Target::xslt) return;
  try {
    Guarantees::check(load_rules({"converted"}, always(converted), {}));
  } catch (const RulesError& error) {
    // Parentheses and rewrites may take an expression that was near a limit past it.
    if (std::string_view(error.what()).find("more than") == std::string_view::npos) throw;
  }
}

void try_rules(const std::string& text) {
  RuleSet rules;
  try {
    rules = load_rules({"rules"}, always(text), {.trace_contexts = true});
  } catch (const RulesError&) {
    return;
  }
  if (rules.uses_xpath3) {
    make_plan(std::move(rules));  // which verifies its terms and its program
    return;
  }
  Guarantees::check(rules);
  for (const Target target : {Target::xcsl, Target::schematron, Target::xslt})
    convert_and_load_again(text, target);
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string input(data, data + size);
  if (input.starts_with('<')) {
    try_rules(input);
  } else {
    for (const char* binding : {"xslt", "xslt2"}) try_rules(rules_around(input, binding));
  }
  return 0;
}
