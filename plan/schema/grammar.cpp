#include "plan/schema/grammar.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

namespace xcsl::plan {
namespace {

constexpr std::uint32_t largest_model = 100'000;
constexpr std::uint32_t deepest_model = 500;

// In the order of Facet::Kind.
constexpr std::array<std::string_view, 11> facet_names{
    "length",       "minLength",    "maxLength",    "totalDigits", "fractionDigits", "minInclusive",
    "minExclusive", "maxInclusive", "maxExclusive", "pattern",     "enumeration"};

Wildcard complement(Wildcard wildcard) {
  wildcard.is_negated = !wildcard.is_negated;
  return wildcard;
}

bool is_of_version_1_0(ItemType type) {
  return type != ItemType::year_month_duration && type != ItemType::day_time_duration &&
         type != ItemType::date_time_stamp;
}

void add_builtin_types(Grammar& grammar, const SimpleType& any_simple_type) {
  const auto publish = [&](SimpleType& type, const std::string& local) {
    type.name = fmt::format("xs:{}", local);
    grammar.global_types.add({std::string(schema_namespace), local}, type);
  };
  for (auto code = static_cast<int>(ItemType::string); code <= static_cast<int>(ItemType::notation); ++code) {
    const auto builtin = static_cast<ItemType>(code);
    if (!is_of_version_1_0(builtin)) continue;
    const auto is_base = [&](const SimpleType& other) { return derives_from(builtin, other.builtin); };
    const auto base = std::find_if(grammar.simple_types.rbegin(), grammar.simple_types.rend(), is_base);
    SimpleType& type =
        grammar.add_simple_type(base != grammar.simple_types.rend() ? *base : any_simple_type, {});
    type.builtin = builtin;
    type.white_space = builtin == ItemType::string              ? SimpleType::WhiteSpace::preserve
                       : builtin == ItemType::normalized_string ? SimpleType::WhiteSpace::replace
                                                                : SimpleType::WhiteSpace::collapse;
    if (builtin == ItemType::id) type.role = SimpleType::Role::id;
    if (builtin == ItemType::idref) type.role = SimpleType::Role::reference;
    if (builtin == ItemType::entity) type.role = SimpleType::Role::entity;
    publish(type, type_name(builtin).substr(std::string_view("xs:").size()));
  }
  for (const auto& [name, item] :
       {std::pair("NMTOKENS", "NMTOKEN"), {"IDREFS", "IDREF"}, {"ENTITIES", "ENTITY"}}) {
    SimpleType& list = grammar.add_list(grammar.builtin(item), {});
    list.facets.push_back({Facet::Kind::min_length, {{"1"}}});
    publish(list, name);
  }
}

}  // namespace

std::string cited(DeclaredAt at) {
  return at.file.empty() ? "" : fmt::format(" ({}:{})", at.file.substr(at.file.rfind('/') + 1), at.line);
}

bool Wildcard::admits(std::string_view uri) const {
  return std::binary_search(uris.begin(), uris.end(), uri) != is_negated;
}

Wildcard Wildcard::united_with(const Wildcard& other) const {
  Wildcard result{is_negated || other.is_negated, {}, processing};
  std::ranges::set_union(uris, other.uris, std::back_inserter(result.uris));
  std::erase_if(result.uris, [&](const std::string& uri) {
    return (admits(uri) || other.admits(uri)) == result.is_negated;
  });
  return result;
}

Wildcard Wildcard::intersected_with(const Wildcard& other) const {
  return complement(complement(*this).united_with(complement(other)));
}

std::string_view facet_name(Facet::Kind kind) { return facet_names[static_cast<std::size_t>(kind)]; }

std::optional<Facet::Kind> find_facet(std::string_view name) {
  const auto* found = std::ranges::find(facet_names, name);
  return found != facet_names.end() ? std::optional(static_cast<Facet::Kind>(found - facet_names.begin()))
                                    : std::nullopt;
}

bool is_derived(const TypeDefinition& type, const TypeDefinition& base, unsigned blocked) {
  for (const TypeDefinition* step = &type; step != nullptr; step = step->base) {
    if (step == &base) return true;
    if ((step->derived_by & blocked) != 0) break;
  }
  if (!base.is_simple() || (blocked & by_restriction) != 0) return false;
  return std::ranges::any_of(base.text->members,
                             [&](const SimpleType* member) { return is_derived(type, *member, blocked); });
}

bool may_substitute(const ElementDeclaration& member, const ElementDeclaration& head) {
  const ElementDeclaration* above = &member;
  while (above != nullptr && above != &head) above = above->head;
  if (above == nullptr || &member == &head) return above != nullptr;
  unsigned blocked = head.block;
  for (const TypeDefinition* step = member.type; step != head.type && step->base != nullptr;
       step = step->base)
    blocked |= step->base->block;
  return (blocked & by_substitution) == 0 && is_derived(*member.type, *head.type, blocked);
}

Grammar::Grammar() {
  TypeDefinition& any = add_complex_type({});
  any.name = "xs:anyType";
  any.content = TypeDefinition::Content::mixed;
  any.any_attribute = &wildcards.emplace_back(Wildcard{.processing = Wildcard::Processing::lax});
  any.particle =
      &add_particle({Particle::Kind::wildcard, 0, Particle::unbounded, nullptr, any.any_attribute}, {});
  any_type = &any;
  global_types.add({std::string(schema_namespace), "anyType"}, any);

  SimpleType& any_simple = simple_types.emplace_back();
  any_simple.number = type_count() - 1;
  any_simple.name = "xs:anySimpleType";
  any_simple.base = any_type;
  any_simple.content = TypeDefinition::Content::text;
  any_simple.text = &any_simple;
  global_types.add({std::string(schema_namespace), "anySimpleType"}, any_simple);
  add_builtin_types(*this, any_simple);
}

TypeDefinition& Grammar::add_complex_type(DeclaredAt at) {
  return complex_types.emplace_back(TypeDefinition{.number = type_count(), .at = at, .base = any_type});
}

SimpleType& Grammar::add_simple_type(const SimpleType& base, DeclaredAt at) {
  SimpleType& type = simple_types.emplace_back(SimpleType{{.number = type_count(),
                                                           .at = at,
                                                           .base = &base,
                                                           .content = base.content,
                                                           .assertions = base.assertions},
                                                          base.variety,
                                                          base.builtin,
                                                          base.white_space,
                                                          base.role,
                                                          base.item,
                                                          base.members});
  type.text = &type;
  return type;
}

SimpleType& Grammar::add_list(const SimpleType& item, DeclaredAt at) {
  SimpleType& list = add_simple_type(simple_types.front(), at);
  list.variety = SimpleType::Variety::list;
  list.white_space = SimpleType::WhiteSpace::collapse;
  list.item = &item;
  return list;
}

ElementDeclaration& Grammar::add_element(ExpandedName name, DeclaredAt at) {
  return elements.emplace_back(ElementDeclaration{elements.size(), std::move(name), at});
}

const Particle& Grammar::add_particle(Particle particle, DeclaredAt at) {
  particle.size = particle.depth = 1;
  for (const Particle* part : particle.parts) {
    particle.size += part->size;
    particle.depth = std::max(particle.depth, part->depth + 1);
    if (particle.size <= largest_model && particle.depth <= deepest_model) continue;
    fail(at.place(), fmt::format("with its groups written out, this content model has more than {} parts or "
                                 "nests more than {} deep, which are the limits",
                                 largest_model, deepest_model));
  }
  return particles.emplace_back(std::move(particle));
}

DeclaredAt Grammar::locate(const std::string& path, std::uint64_t line, std::uint64_t column) {
  return {*files.insert(path).first, static_cast<std::uint32_t>(line), static_cast<std::uint32_t>(column)};
}

}  // namespace xcsl::plan
