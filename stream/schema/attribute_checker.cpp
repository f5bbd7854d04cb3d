#include "stream/schema/attribute_checker.hpp"

#include <fmt/format.h>

#include "plan/xpath/names.hpp"
#include "stream/common/accounts.hpp"
#include "stream/schema/wording.hpp"

namespace xcsl::stream {
namespace {

constexpr std::size_t budget_per_treatment = 1024;

const std::optional<plan::ValueConstraint> no_constraint;

/// The built-in type of one of the four attributes that any element may have.
std::string_view type_of_instance_attribute(std::string_view local) {
  if (local == "type") return "QName";
  if (local == "nil") return "boolean";
  return local == "schemaLocation" || local == "noNamespaceSchemaLocation" ? "token" : "";
}

}  // namespace

AttributeChecker::AttributeChecker(const CompiledGrammar& grammar, CheckContext& context,
                                   ValueChecker& values)
    : grammar_(grammar),
      context_(context),
      annotator_(context.annotator),
      values_(values),
      treatments_(context.budget),
      typed_(context.budget),
      all_(context.budget),
      annotation_(context.budget) {}

AttributeChecker::Treatment AttributeChecker::find_treatment(const plan::TypeDefinition& type,
                                                             const Name& name) const {
  using Processing = plan::Wildcard::Processing;
  const plan::Grammar& grammar = grammar_.grammar();
  const auto [uri, local] = name_in(grammar, name);
  const auto of_type = [&](const plan::AttributeUse* use, const plan::SimpleType& simple) {
    const ValueType* const compiled = grammar_.summary(simple).text;
    return Treatment{use, compiled, !compiled->accepts_all || (use != nullptr && use->constraint)};
  };
  for (const plan::AttributeUse* use : type.attributes) {
    if (use->name.local == local && use->name.uri == uri) return of_type(use, *use->type);
  }
  if (uri == plan::instance_namespace && !type_of_instance_attribute(local).empty())
    return of_type(nullptr, grammar.builtin(type_of_instance_attribute(local)));
  if (type.any_attribute == nullptr || !type.any_attribute->admits(uri)) return {};

  const Processing processing = type.any_attribute->processing;
  const plan::AttributeUse* const global =
      processing != Processing::skip ? grammar.global_attributes.find(uri, local) : nullptr;
  if (processing != Processing::skip) refuse_if_missing(grammar, uri, name.qualified);
  if (global == nullptr && processing == Processing::strict) return {};
  Treatment found = of_type(global, global != nullptr ? *global->type : grammar.builtin("anySimpleType"));
  found.is_by_wildcard = true;
  return found;
}

inline const AttributeChecker::Treatment& AttributeChecker::treatment(const plan::TypeDefinition& type,
                                                                      const Name& name) {
  const std::uint64_t key = pair_key(type.number, name.id);
  if (const auto known = treatments_.find(key); known != treatments_.end()) return known->second;
  if (treatments_.size() > context_.budget.limit() / budget_per_treatment) treatments_.clear();
  return treatments_[key] = find_treatment(type, name);
}

/// To a DTD, `xmlns:a` is an attribute like any other.
std::span<const Attribute> AttributeChecker::with_declarations(std::span<const Attribute> attributes) {
  all_.assign(attributes.begin(), attributes.end());
  for (const auto& [prefix, uri] : context_.declarations)
    all_.push_back(
        {&annotator_.names().intern(prefix.empty() ? "xmlns" : fmt::format("xmlns:{}", prefix), ""), uri});
  return all_;
}

void AttributeChecker::check(const plan::TypeDefinition& type, std::span<const Attribute> attributes,
                             Needs needs) {
  const Booking booking(account_of_rule(annotator_.rule(plan::StructureRule::attribute)));
  if (!context_.declarations.empty() && grammar_.grammar().is_dtd) attributes = with_declarations(attributes);
  const CompiledGrammar::TypeSummary& summary = grammar_.summary(type);
  const bool needs_values = needs.fields || needs.typed_values;
  context_.matched[annotator_.rule(plan::StructureRule::attribute)] += attributes.size();
  typed_.clear();
  annotation_.clear();
  std::uint32_t required = 0;
  bool needs_second_look = false;
  for (const Attribute& attribute : attributes) {
    const Name& name = *attribute.name;
    const auto& [use, value_type, needs_reading, is_by_wildcard] = treatment(type, name);
    required += use != nullptr && use->is_required ? 1 : 0;
    needs_second_look |= value_type == nullptr || (is_by_wildcard && value_type->has_effects);
    bool is_valid = value_type != nullptr;
    if (is_valid && (needs_reading || needs.typed_values))
      is_valid = values_.check(*value_type, attribute.value,
                               {name.qualified, use != nullptr ? use->constraint : no_constraint,
                                use != nullptr ? use->at : plan::DeclaredAt()});
    if (needs_values) keep({name.uri, name.local, attribute.value, is_valid ? value_type : nullptr}, needs);
  }
  if (required < summary.required_attributes || needs_second_look) [[unlikely]] {
    report_faults(type, attributes);
  }
  if (summary.has_defaults_with_effects || (!summary.defaults.empty() && needs_values))
    supply_defaults(type, attributes, needs);
  if (!annotation_.empty()) annotator_.add_attribute(annotator_.values_name, annotation_.view());
}

inline void AttributeChecker::keep(TypedAttribute attribute, Needs needs) {
  if (needs.fields) typed_.push_back(attribute);
  if (needs.typed_values && attribute.type != nullptr)
    values_.append_typed(attribute.uri, attribute.local, values_.reader().atoms(), annotation_);
}

bool AttributeChecker::is_given(const plan::AttributeUse& use, std::span<const Attribute> attributes) const {
  return std::ranges::any_of(attributes, [&](const Attribute& attribute) {
    const auto [uri, local] = name_in(grammar_.grammar(), *attribute.name);
    return use.name.local == local && use.name.uri == uri;
  });
}

void AttributeChecker::supply_defaults(const plan::TypeDefinition& type,
                                       std::span<const Attribute> attributes, Needs needs) {
  for (const plan::AttributeUse* use : grammar_.summary(type).defaults) {
    const ValueType& value_type = *grammar_.summary(*use->type).text;
    const auto& [uri, local] = use->name;
    if (use->is_required || is_given(*use, attributes)) continue;
    if (value_type.has_effects || needs.typed_values)
      values_.supply(value_type, {local, use->constraint, use->at});
    const plan::Literal& value = use->constraint->value;
    keep({uri, local, value.text, &value_type, &value}, needs);
    if (needs.typed_values)
      annotator_.add_attribute(
          annotator_.names().intern(local, std::string(plan::annotation::defaulted) + uri), value.text);
  }
}

void AttributeChecker::report_faults(const plan::TypeDefinition& type,
                                     std::span<const Attribute> attributes) {
  const std::string_view element = annotator_.innermost().name->qualified;
  std::vector<const plan::AttributeUse*> absent;
  std::vector<std::string> names;
  std::size_t ids = 0;
  for (const plan::AttributeUse* use : type.attributes) {
    ids += use->type->role == plan::SimpleType::Role::id ? 1 : 0;
    if (is_given(*use, attributes)) continue;
    absent.push_back(use);
    names.push_back(use->name.local);
  }
  for (const Attribute& attribute : attributes) {
    const Name& name = *attribute.name;
    const Treatment found = treatment(type, name);
    if (found.is_by_wildcard && found.type->definition->role == plan::SimpleType::Role::id && ++ids > 1)
      report(name.qualified, fmt::format("@{} is a second ID of <{}>, which may have only one{}",
                                         name.qualified, element, cited(type.at)));
    if (found.type != nullptr) continue;
    // A misspelt name is one fault, although a required one is then missing too.
    const std::string_view local = name_in(grammar_.grammar(), name).second;
    const auto meant = std::ranges::find(
        names, std::ranges::count(names, local) > 0 ? local : plan::nearest_name(local, names).value_or(""));
    const plan::AttributeUse* const use =
        meant != names.end() ? std::exchange(absent[meant - names.begin()], nullptr) : nullptr;
    const std::string remedy = use != nullptr && use->name.local == local
                                   ? fmt::format("; it must be {}", plan::in_namespace(use->name.uri))
                               : names.empty() ? ""
                                               : "; expected " + some_of(names, local, "@", "");
    report(name.qualified,
           fmt::format("@{} is not allowed on <{}>{}{}", name.qualified, element, remedy, cited(type.at)));
  }
  for (const plan::AttributeUse* use : absent) {
    if (use != nullptr && use->is_required)
      report("",
             fmt::format("<{}> lacks the required attribute {}{}", element, use->name.local, cited(use->at)));
  }
}

void AttributeChecker::report(std::string_view attribute, const std::string& message) {
  annotator_.report(annotator_.rule(plan::StructureRule::attribute), attribute, message);
}

}  // namespace xcsl::stream
