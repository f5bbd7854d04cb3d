// One rule names whatever a record lacks of the fields that all have. A field that only a few lack gets a
// warning of its own.

#include <fmt/core.h>

#include "plan/xml/namespaces.hpp"
#include "plan/xpath/text.hpp"
#include "stream/infer/drafters.hpp"

namespace xcsl::stream::infer {
namespace {

/// Lists are often empty, so it takes more rows to show that one never is.
constexpr std::uint64_t rows_for_a_list = 200;

struct Requirement {
  std::string test;
  std::string name;
};

DraftedRule requiring(const Record& record, const std::vector<Requirement>& all) {
  DraftedRule rule{.selectors = {record.selector}};
  if (all.size() == 1) {
    rule.test = all[0].test;
    rule.message = {{fmt::format("{} lacks {}.", record.name, all[0].name)}};
    return rule;
  }
  for (const auto& [test, name] : all)
    rule.missing.push_back(fmt::format("if ({}) then '' else {}", test, plan::xpath_literal(" " + name)));
  rule.test = "not($missing)";
  rule.message = {{fmt::format("{} lacks:", record.name), "$missing"}};
  return rule;
}

}  // namespace

void draft_required_fields(Record& record, PathSpeller& speller) {
  const std::uint64_t rows = record.kind->count;
  std::vector<Requirement> always;
  std::vector<DraftedRule> nearly;
  for (const Field& field : record.fields) {
    if (!field.absences || (field.declared != nullptr && field.declared->is_nullable)) continue;
    Requirement requirement{field.path, field.name};
    Evidence evidence{rows, *field.absences};
    if (field.declared != nullptr) {
      requirement.test += fmt::format("[not({})]", speller.attribute("nil", plan::instance_namespace, "xsi"));
      evidence.odd += field.element->text->nil;
    } else if (field.is_key && !field.may_be_blank()) {
      requirement.test = fmt::format("normalize-space({})", field.path);
    } else if (rows < (field.is_repeated ? rows_for_a_list : convincing_rows) && !field.is_reference) {
      continue;
    }
    if (evidence.odd == 0) {
      always.push_back(std::move(requirement));
    } else if (evidence.holds_nearly() || field.declared != nullptr) {
      DraftedRule& rule = nearly.emplace_back(requiring(record, {requirement}));
      rule.id = fmt::format("{} has {}", record.name, field.name);
      rule.comment = (field.declared != nullptr ? "Declared NOT NULL. " : "") + evidence.sentence("records");
    }
  }
  if (!always.empty()) {
    DraftedRule rule = requiring(record, always);
    rule.id = record.name + " required";
    rule.is_error = record.declared != nullptr || rows >= convincing_rows;
    rule.comment =
        (record.declared != nullptr ? "Declared NOT NULL. " : "") + Evidence{rows}.sentence("records");
    nearly.insert(nearly.begin(), std::move(rule));
  }
  record.rules.insert(record.rules.begin(), nearly.begin(), nearly.end());
}

}  // namespace xcsl::stream::infer
