#include "plan/rules/grammar_rules.hpp"

#include <fmt/format.h>

#include "plan/schema/annotations.hpp"
#include "plan/source/xml_parser.hpp"

namespace xcsl::plan {
namespace {

// In the order of StructureRule.
constexpr std::array<std::array<std::string_view, 3>, 4> structure_rules{{
    {"element", "*", "each element is declared, and holds what its content model allows"},
    {"attribute", "@*",
     "each attribute is declared and has a valid value, and none that is required is missing"},
    {"value", "*", "the text of an element is valid for its type"},
    {"id", "@* | *", "each ID is unique in its document, and each IDREF names one"},
}};

void add_key_rules(RuleCompiler& compiler, const annotation::KeyLevel& level) {
  compiler.declare_prefix({"h", std::string(annotation::attributes)});
  compiler.declare_prefix({"key", std::string(level.key)});
  compiler.declare_prefix({"inner", std::string(level.inner_key)});
  compiler.declare_prefix({"ref", std::string(level.reference)});
  const std::string scope =
      level.scope.empty() ? "" : fmt::format("ancestor::*[@h:scope = '{}']", level.scope);
  const std::string first = fmt::format("string(({}//key:*[@h:key = current()/@h:key])[1]/@h:about)", scope);
  const std::string inner = fmt::format("count({}//inner:*[@h:key = current()/@h:key])", scope);

  const SourceFile file{"", "<keys/>"};
  const XmlNode element = parse_xml(file);
  const auto add = [&](Rule::Kind kind, const char* selector, const std::string& test,
                       const std::string& about) {
    Scope none;
    const auto compiled = [&](const std::string& text, Type type) {
      return compiler.scalar(element, element.text.rewritten(text), none, type);
    };
    compiler.rule_set().rules.push_back(
        {.kind = kind,
         .id = "key",
         .selector = compiler.pattern(element, element.text.rewritten(selector), none),
         .test = compiled(test, Type::boolean),
         .message = {compiled(about, Type::string), compiled("@h:key", Type::string)}});
  };
  add(Rule::Kind::duplicate_finder, "key:*", first + " = string(@h:about)", first);
  add(Rule::Kind::reference_finder, "ref:*", fmt::format("{} != '' or {} = 1", first, inner), "@h:about");
}

}  // namespace

void add_structure_rules(RuleCompiler& compiler, const SourcePlace& place, bool has_scoped_keys) {
  RuleSet& rules = compiler.rule_set();
  rules.first_structure_rule = rules.rules.size();
  rules.groups.emplace_back();
  for (const auto& [id, selector, test] : structure_rules) {
    rules.rules.push_back(
        {.kind = id == "id" ? Rule::Kind::identity : Rule::Kind::structure,
         .id = std::string(id),
         .place = place,
         .labels = {.selector = std::string(selector), .test = std::string(test), .has_own_id = true}});
  }
  for (const annotation::KeyLevel& level :
       std::span(annotation::key_levels).first(has_scoped_keys ? annotation::key_levels.size() : 1))
    add_key_rules(compiler, level);
}

Rule rule_of(const IdentityConstraint& constraint) {
  std::string test;
  for (const IdentityConstraint::Paths& field : constraint.fields)
    test.append(test.empty() ? "" : ", ").append(field.text);
  if (constraint.refer != nullptr) {
    test += fmt::format(" is a key of {}", constraint.refer->name);
  } else {
    test += constraint.kind == IdentityConstraint::Kind::key ? " is there, and is unique" : " is unique";
  }
  return {.kind = Rule::Kind::identity,
          .id = constraint.name,
          .place = constraint.at.place(),
          .labels = {.selector = constraint.selector.text,
                     .test = fmt::format("{} within its {}", test, constraint.scope->name.local),
                     .advice = constraint.futility,
                     .has_own_id = true}};
}

void add_grammar(RuleSet& rules, std::shared_ptr<const Grammar> grammar) {
  const std::size_t first = rules.rules.size();
  for (const IdentityConstraint& constraint : grammar->identity_constraints)
    rules.rules.push_back(rule_of(constraint));
  rules.grammars.push_back({std::move(grammar), first});
}

}  // namespace xcsl::plan
