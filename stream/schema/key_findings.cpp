// The message of a finding about a key is bytes that key_collector.cpp wrote: the attribute `about` of the
// first such key or of the reference, and then the attribute `key`.

#include "stream/schema/key_findings.hpp"

#include <fmt/format.h>

#include "stream/common/finding_codec.hpp"
#include "stream/value/text.hpp"

namespace xcsl::stream {
namespace {

using plan::IdentityConstraint;

/// `@id = "7" and @version = "2"`, from the rest of a key after its rule.
std::string describe_values(buffer::ByteReader& key, const IdentityConstraint* constraint) {
  key.varint();
  if (constraint == nullptr) return fmt::format("\"{}\"", excerpt(take_key_text(key)));
  if (constraint->fields.size() == 1 && constraint->fields[0].text == ".")
    return fmt::format("The value \"{}\"", excerpt(take_key_text(key)));
  std::string text;
  for (const IdentityConstraint::Paths& field : constraint->fields)
    text +=
        fmt::format("{}{} = \"{}\"", text.empty() ? "" : " and ", field.text, excerpt(take_key_text(key)));
  return text;
}

void explain_duplicate(const Finding& found, const GrammarSet& grammars, const FindingSink& sink) {
  buffer::ByteReader in(found.message);
  Finding finding = found;
  finding.first_occurrence = read_place(in);
  in.varint();
  finding.rule = in.varint();
  const IdentityConstraint* const table = grammars.constraint_of(finding.rule);
  const std::string values = describe_values(in, table);
  const auto [line, column] = finding.first_occurrence->position;
  const auto say = [&](const std::string& message) {
    finding.message = message;
    sink(finding);
  };
  if (table == nullptr) return say(fmt::format("The ID {} is already used at {}:{}", values, line, column));
  const std::size_t first_rule = finding.rule - table->number;
  for (const IdentityConstraint* twin : table->twins) {
    finding.rule = first_rule + twin->number;
    say(fmt::format("{} must be unique, but is already used at {}:{}{}", values, line, column,
                    cited(twin->at)));
  }
}

void explain_reference(const Finding& found, const GrammarSet& grammars, const FindingSink& sink) {
  buffer::ByteReader in(found.message);
  Finding finding = found;
  finding.rule = in.varint();
  in.varint();
  const IdentityConstraint* const keyref = grammars.constraint_of(finding.rule);
  const std::string values = describe_values(in, keyref);
  const std::string message =
      keyref == nullptr ? "No element has the ID " + values
                        : fmt::format("{} is no key of {}{}", values, keyref->refer->name, cited(keyref->at));
  finding.message = message;
  sink(finding);
}

}  // namespace

void explain_finding(const Finding& found, const plan::RuleSet& rules, const GrammarSet& grammars,
                     const FindingSink& sink) {
  using Kind = plan::Rule::Kind;
  if (found.rule >= rules.rules.size()) return sink(found);
  const plan::Rule& rule = rules.rules[found.rule];
  if (rule.kind == Kind::duplicate_finder) return explain_duplicate(found, grammars, sink);
  if (rule.kind == Kind::reference_finder) return explain_reference(found, grammars, sink);
  Finding finding = found;
  const bool is_of_attribute = found.path.find("/@") != std::string_view::npos;
  if (rule.kind == Kind::assertion && !rule.labels.has_own_id && is_of_attribute)
    finding.rule = *rules.first_structure_rule + static_cast<std::size_t>(plan::StructureRule::attribute);
  sink(finding);
}

}  // namespace xcsl::stream
