#include "stream/schema/compiled_grammar.hpp"

#include <fmt/format.h>

#include <charconv>

#include "stream/atomic/lexical.hpp"
#include "stream/schema/wording.hpp"
#include "stream/value/text.hpp"

namespace xcsl::stream {
namespace {

using plan::Facet;

/// A schema is no part of the input, and so of no share of the memory.
constexpr std::size_t no_limit = std::size_t{1} << 40;

bool applies_to(Facet::Kind kind, const plan::SimpleType& type) {
  if (kind >= Facet::Kind::pattern) return true;
  if (type.variety != plan::SimpleType::Variety::atomic)
    return type.item != nullptr && kind <= Facet::Kind::max_length;
  const ItemType builtin = type.builtin;
  if (kind <= Facet::Kind::max_length) return is_textual(builtin) || builtin >= ItemType::hex_binary;
  return kind <= Facet::Kind::fraction_digits ? is_decimal(builtin)
                                              : builtin >= ItemType::decimal && builtin <= ItemType::g_month;
}

/// Their local names; none stands for any.
std::set<std::optional<std::string>> attributes_in_fields(const plan::Grammar& grammar) {
  std::set<std::optional<std::string>> names;
  for (const plan::IdentityConstraint& constraint : grammar.identity_constraints) {
    for (const auto& field : constraint.fields) {
      for (const plan::KeyPath& path : field.branches) {
        if (path.attribute) names.insert(path.attribute->local);
      }
    }
  }
  return names;
}

}  // namespace

CompiledGrammar::CompiledGrammar(std::shared_ptr<const plan::Grammar> grammar, std::size_t first_constraint)
    : grammar_(std::move(grammar)), first_constraint_(first_constraint), summaries_(grammar_->type_count()) {
  buffer::Budget budget(no_limit);
  ValueReader reader(budget);
  for (const plan::SimpleType& type : grammar_->simple_types) compile(type, reader);
  const auto in_fields = attributes_in_fields(*grammar_);
  for (const plan::TypeDefinition& type : grammar_->complex_types) {
    TypeSummary& own = summaries_[type.number];
    if (type.text != nullptr) own.text = summary(*type.text).text;
    for (const plan::AttributeUse* use : type.attributes) {
      own.required_attributes += use->is_required ? 1 : 0;
      // A DTD's defaults have been filled in by the parser.
      if (!use->constraint || grammar_->is_dtd) continue;
      const bool has_effects = summary(*use->type).text->has_effects;
      own.has_defaults_with_effects |= has_effects;
      if (has_effects || !grammar_->assertions.empty() || in_fields.contains(use->name.local) ||
          in_fields.contains(std::nullopt))
        own.defaults.push_back(use);
    }
  }
}

void CompiledGrammar::compile(const plan::SimpleType& definition, ValueReader& reader) {
  ValueType inherited{&definition};
  if (const plan::SimpleType* base = definition.simple_base()) inherited.checks = summary(*base).text->checks;
  inherited.has_effects = definition.role != plan::SimpleType::Role::none || !definition.assertions.empty();
  if (definition.item != nullptr)
    inherited.has_effects |= (inherited.item = summary(*definition.item).text)->has_effects;
  for (const plan::SimpleType* member : definition.members)
    inherited.has_effects |= inherited.members.emplace_back(summary(*member).text)->has_effects;

  ValueType& type = value_types_.emplace_back(inherited);
  auto position = type.checks.begin();
  for (const Facet& facet : definition.facets)
    position = 1 + type.checks.insert(position, &checks_.emplace_back(compile(facet, inherited, reader)));
  type.accepts_all = definition.variety == plan::SimpleType::Variety::atomic &&
                     definition.builtin <= ItemType::token && type.checks.empty() && !type.has_effects;
  summaries_[definition.number].text = &type;
}

FacetCheck CompiledGrammar::compile(const Facet& facet, const ValueType& base, ValueReader& reader) {
  FacetCheck check{facet.kind, &facet};
  buffer::Budget budget(no_limit);
  buffer::Arena arena(budget);
  const plan::SimpleType& definition = *base.definition;
  // A value of an enumeration that another facet excludes is useless, but harms nothing.
  const ValueType without_facets{&definition, {}, base.item, base.members};
  for (const plan::Literal& value : facet.values) {
    const auto refuse = [&](std::string_view cause) {
      plan::fail(value.at.place(), fmt::format("<{}> {}", facet_name(facet.kind), cause));
    };
    const auto refuse_value = [&](std::string_view wanted) {
      refuse(fmt::format("needs {}, not \"{}\"", wanted, excerpt(value.text)));
    };
    if (!applies_to(facet.kind, definition))
      refuse(fmt::format("does not apply to a value that is {}; remove it, or restrict another base",
                         kind_of(definition)));
    if (facet.kind <= Facet::Kind::fraction_digits) {
      const std::optional<Item> limit = parse_item(value.text, ItemType::non_negative_integer, arena);
      if (!limit) refuse_value("a whole number");
      check.limit = std::numeric_limits<std::uint64_t>::max();
      std::from_chars(limit->bytes.begin(), limit->bytes.end(), check.limit);
    } else if (facet.kind <= Facet::Kind::max_exclusive) {
      const std::optional<Item> bound = parse_item(value.text, primitive_of(definition.builtin), arena);
      if (!bound) refuse_value(kind_of(definition));
      check.bound = {bound->type, values_.emplace_back(bound->bytes)};
    } else if (facet.kind == Facet::Kind::enumeration) {
      if (!reader.read(without_facets, value.text, prefixes_of(value))) refuse_value(kind_of(definition));
      check.listed.insert(values_.emplace_back(reader.enumeration_key(base)));
    } else {
      try {
        check.patterns.emplace_back(Pattern{value.text, "", plan::RegexDialect::schema});
        pattern_memory_ += check.patterns.back().footprint();
      } catch (const plan::RegexError& error) {
        refuse(fmt::format("cannot be used: {}", error.what()));
      }
    }
  }
  return check;
}

const plan::IdentityConstraint* CompiledGrammar::constraint_of(std::size_t rule) const {
  const auto& constraints = grammar_->identity_constraints;
  return rule >= first_constraint_ && rule - first_constraint_ < constraints.size()
             ? &constraints[rule - first_constraint_]
             : nullptr;
}

void CompiledGrammar::find_bad_defaults(
    const std::function<void(plan::DeclaredAt, const std::string&)>& visit) const {
  buffer::Budget budget(no_limit);
  ValueReader reader(budget);
  const auto check = [&](const auto& declaration) {
    const ValueType* type = declaration.constraint ? summary(*declaration.type).text : nullptr;
    if (type == nullptr) return;
    const auto& [value, is_fixed] = *declaration.constraint;
    if (reader.read(*type, value.text, prefixes_of(value))) return;
    visit(value.at, fmt::format("the {} value of {} is {}", is_fixed ? "fixed" : "default",
                                declaration.name.local, describe(reader.rejection(), {})));
  };
  std::ranges::for_each(grammar_->attributes, check);
  std::ranges::for_each(grammar_->elements, check);
}

void CompiledGrammar::refuse_bad_defaults() const {
  find_bad_defaults([](plan::DeclaredAt at, const std::string& cause) { plan::fail(at.place(), cause); });
}

}  // namespace xcsl::stream
