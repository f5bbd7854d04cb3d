#include "plan/schema/dtd_declarations.hpp"

#include <expat.h>
#include <fmt/format.h>

#include <algorithm>
#include <span>
#include <utility>

#include "plan/xml/name_escapes.hpp"
#include "plan/xpath/text.hpp"

namespace xcsl::plan {
namespace {

constexpr std::size_t deepest_group = 200;

std::string unescaped(std::string_view name) {
  std::string storage;
  return std::string(unescape_name(name, storage));
}

}  // namespace

DtdDeclarations::DtdDeclarations() {
  using Role = SimpleType::Role;
  grammar_->is_dtd = true;
  types_["CDATA"] = &grammar_->builtin("string");
  tokenized("ID", ItemType::name, Role::id);
  const std::pair<const char*, const SimpleType&> lists[] = {
      {"IDREFS", tokenized("IDREF", ItemType::name, Role::reference)},
      {"ENTITIES", tokenized("ENTITY", ItemType::name, Role::entity)},
      {"NMTOKENS", tokenized("NMTOKEN", ItemType::nmtoken, Role::none)}};
  for (const auto& [name, item] : lists) {
    SimpleType& list = grammar_->add_list(item, {});
    list.name = name;
    list.white_space = SimpleType::WhiteSpace::preserve;
    list.facets.push_back({Facet::Kind::min_length, {{"1"}}});
    types_[name] = &list;
  }
}

/// The parser has collapsed the spaces of such a value, and a `&#9;` that is left in it is a fault.
SimpleType& DtdDeclarations::tokenized(std::string name, ItemType builtin, SimpleType::Role role) {
  SimpleType& type = grammar_->add_simple_type(grammar_->builtin("string"), {});
  type.builtin = builtin;
  type.role = role;
  type.name = name;
  types_[std::move(name)] = &type;
  return type;
}

DtdDeclarations::Element& DtdDeclarations::element(std::string_view name, DeclaredAt where) {
  Element& known = elements_[unescaped(name)];
  if (known.declaration != nullptr) return known;
  known.declaration = &grammar_->add_element({"", unescaped(name)}, where);
  known.type = &grammar_->add_complex_type(where);
  footprint_ += sizeof(Element) + sizeof(ElementDeclaration) + 2 * sizeof(TypeDefinition) + 3 * name.size();
  return known;
}

const Particle& DtdDeclarations::particle(const XML_cp& model, DeclaredAt where, std::size_t depth) {
  if (depth > deepest_group)
    fail(where.place(),
         fmt::format("this content model nests more than {} deep, which is the limit", deepest_group));
  Particle made{.kind = model.type == XML_CTYPE_NAME  ? Particle::Kind::element
                        : model.type == XML_CTYPE_SEQ ? Particle::Kind::sequence
                                                      : Particle::Kind::choice};
  if (model.quant == XML_CQUANT_OPT || model.quant == XML_CQUANT_REP) made.least = 0;
  if (model.quant == XML_CQUANT_PLUS || model.quant == XML_CQUANT_REP) made.most = Particle::unbounded;
  if (model.type == XML_CTYPE_NAME) made.element = element(model.name, where).declaration;
  for (const XML_cp& part : std::span(model.children, model.numchildren))
    made.parts.push_back(&particle(part, where, depth + 1));
  footprint_ += sizeof(Particle) + 2 * sizeof(void*);
  return grammar_->add_particle(std::move(made), where);
}

void DtdDeclarations::check_distinct(std::vector<std::string> names, DeclaredAt where, bool is_of_attribute) {
  std::ranges::sort(names);
  if (const auto twice = std::ranges::adjacent_find(names); twice != names.end())
    mistakes_.push_back({where, fmt::format("this declaration lists '{}' twice", *twice), is_of_attribute});
}

void DtdDeclarations::declare_element(std::string_view name, const XML_cp& model, const SourcePlace& place) {
  using Content = TypeDefinition::Content;
  const DeclaredAt where = at(place);
  const Element& own = element(name, where);
  ElementDeclaration& declaration = *own.declaration;
  TypeDefinition& type = *own.type;
  if (declaration.type != nullptr) {
    return add_mistake(fmt::format("<{}> is already declared at {}:{}", declaration.name.local,
                                   declaration.at.file, declaration.at.line),
                       place);
  }
  ++declared_elements_;
  declaration.at = type.at = where;
  declaration.type = &type;
  grammar_->global_elements.add(declaration.name, declaration);
  type.content = model.type == XML_CTYPE_EMPTY                                  ? Content::empty
                 : model.type == XML_CTYPE_ANY || model.type == XML_CTYPE_MIXED ? Content::mixed
                                                                                : Content::elements;
  if (model.type == XML_CTYPE_ANY) {
    type.particle = &grammar_->add_particle(
        {Particle::Kind::wildcard, 0, Particle::unbounded, nullptr, &grammar_->wildcards.emplace_back()},
        where);
  } else if (model.numchildren > 0) {
    type.particle = &particle(model, where, 0);
  }
  if (model.type != XML_CTYPE_MIXED) return;
  std::vector<std::string> names;
  for (const XML_cp& part : std::span(model.children, model.numchildren))
    names.push_back(unescaped(part.name));
  check_distinct(std::move(names), where, false);
}

const SimpleType& DtdDeclarations::enumeration(std::string_view type, DeclaredAt where) {
  std::string listed = unescaped(type.substr(type.find('(')));
  std::ranges::replace_if(
      listed, [](char c) { return c == '(' || c == '|' || c == ')'; }, ' ');
  const std::vector<std::string> tokens = split_words(listed);
  check_distinct(tokens, where, true);
  SimpleType& made = grammar_->add_simple_type(grammar_->builtin("string"), where);
  Facet& facet = made.facets.emplace_back(Facet{Facet::Kind::enumeration});
  for (const std::string& token : tokens) {
    facet.values.push_back({token, nullptr, where});
    if (type.starts_with("NOTATION")) notations_used_.emplace_back(token, where);
  }
  footprint_ += 2 * sizeof(SimpleType) + 3 * (tokens.size() * sizeof(Literal) + type.size());
  return made;
}

void DtdDeclarations::declare_attribute(const Attribute& attribute, const SourcePlace& place) {
  const DeclaredAt where = at(place);
  Element& owner = element(attribute.element, where);
  const std::string name = unescaped(attribute.name);
  if (!owner.attributes.insert(name).second) return;  // the first declaration binds
  AttributeUse& use = grammar_->attributes.emplace_back(AttributeUse{.name = {"", name}, .at = where});
  owner.type->attributes.push_back(&use);
  use.type = attribute.type.ends_with(')') ? &enumeration(attribute.type, where)
                                           : types_.find(attribute.type)->second;
  use.is_required = attribute.is_required && !attribute.default_value;
  if (attribute.default_value)
    use.constraint = {{std::string(*attribute.default_value), nullptr, where}, attribute.is_required};
  footprint_ += 2 * (sizeof(AttributeUse) + name.size()) + attribute.default_value.value_or("").size();

  const auto note = [&](std::string_view cause) {
    mistakes_.push_back(
        {where, fmt::format("the attribute {} of <{}> {}", name, owner.declaration->name.local, cause),
         true});
  };
  if (attribute.type == "ID" && std::exchange(owner.has_id, true)) note("is a second one of type ID");
  if (attribute.type == "ID" && use.constraint) note("is an ID, and so must be #IMPLIED or #REQUIRED");
  if (attribute.type.starts_with("NOTATION") && std::exchange(owner.notation_attribute, where))
    note("is a second one of type NOTATION");
}

void DtdDeclarations::declare_notation(std::string_view name, const SourcePlace& place) {
  footprint_ += 4 * (sizeof(Mistake) + name.size());
  if (!notations_.insert(unescaped(name)).second)
    mistakes_.push_back({at(place), fmt::format("the notation {} is declared twice", unescaped(name)), true});
}

void DtdDeclarations::use_notation(std::string_view notation, const SourcePlace& place) {
  footprint_ += 4 * (sizeof(Mistake) + notation.size());
  notations_used_.emplace_back(unescaped(notation), at(place));
}

void DtdDeclarations::add_mistake(std::string cause, const SourcePlace& place) {
  footprint_ += 2 * (sizeof(Mistake) + cause.size());
  mistakes_.push_back({at(place), std::move(cause)});
}

void DtdDeclarations::finish(const std::string& file) {
  grammar_->file = file;
  for (const auto& [name, where] : notations_used_) {
    if (!notations_.contains(name))
      mistakes_.push_back({where, fmt::format("the notation {} is not declared", name), true});
  }
  for (const auto& [name, own] : elements_) {
    if (own.notation_attribute && own.declaration->type != nullptr &&
        own.type->content == TypeDefinition::Content::empty)
      mistakes_.push_back({*own.notation_attribute,
                           fmt::format("<{}> is EMPTY, and so can have no attribute of type NOTATION", name),
                           true});
  }
}

}  // namespace xcsl::plan
