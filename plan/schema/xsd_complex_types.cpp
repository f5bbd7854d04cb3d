#include <fmt/format.h>

#include <algorithm>

#include "plan/schema/xsd_reader.hpp"
#include "plan/schema/xsd_syntax.hpp"

namespace xcsl::plan {
namespace {

using Content = TypeDefinition::Content;

bool is_model(const std::string& name) {
  return name == "sequence" || name == "choice" || name == "all" || name == "group";
}

const AttributeUse* find_use(const std::vector<const AttributeUse*>& uses, const ExpandedName& name) {
  const auto found = std::ranges::find_if(uses, [&](const AttributeUse* use) {
    return use->name.local == name.local && use->name.uri == name.uri;
  });
  return found != uses.end() ? *found : nullptr;
}

void add_use(std::vector<const AttributeUse*>& uses, const AttributeUse& use, const XmlNode& user) {
  const AttributeUse* known = find_use(uses, use.name);
  if (known == nullptr) return uses.push_back(&use);
  // One group may arrive in two ways, and so may one global attribute.
  const auto meaning = [](const AttributeUse& each) {
    return std::tuple(each.type, each.is_required,
                      each.constraint ? std::optional(each.constraint->value.text) : std::nullopt);
  };
  if (meaning(*known) == meaning(use)) return;
  fail(user.place(), fmt::format("the attribute '{}' is declared twice, at {}:{} and at {}:{}; remove one",
                                 use.name.local, known->at.file, known->at.line, use.at.file, use.at.line));
}

}  // namespace

TypeDefinition& XsdReader::complex_type(const XmlNode& node, Within within) {
  TypeDefinition& type = grammar_.add_complex_type(at(node));
  type.is_abstract = read_flag(node, "abstract");
  type.block = block_of(node, within) & ~unsigned{by_substitution};
  const XmlNode* content = one_of(node, {"simpleContent", "complexContent"});
  const XmlNode* derivation = content != nullptr ? one_of(*content, {"restriction", "extension"}) : &node;
  if (derivation == nullptr)
    fail(content->place(), fmt::format("<{}> needs a <restriction> or an <extension>", content->name));
  if (content != nullptr) {
    allow_only(node, [&](const std::string& name) { return name == content->name; });
    derivation->require("base");
    type.base = &named_type(*derivation, derivation->value("base"), within);
    type.derived_by = derivation->name == "extension" ? by_extension : by_restriction;
  }
  if (content != nullptr && content->name == "simpleContent") {
    simple_content(*derivation, type, within);
  } else {
    complex_content(*derivation,
                    read_flag(content != nullptr ? *content : node, "mixed", read_flag(node, "mixed")), type,
                    within);
  }
  inherit_attributes(attributes(*derivation, within), type, *derivation);
  if (!type.base->is_simple()) type.assertions = type.base->assertions;
  for (const XmlNode* own : derivation->all("assert"))
    type.assertions.push_back(&assertion(*own, nullptr, within));
  return type;
}

void XsdReader::simple_content(const XmlNode& derivation, TypeDefinition& type, Within within) {
  allow_only(derivation, [](const std::string& name) { return !is_model(name); });
  const XmlNode* inner = derivation.optional("simpleType");
  const SimpleType* text = inner != nullptr ? &simple_type(*inner, within) : type.base->text;
  if (text == nullptr)
    fail(derivation.place(),
         fmt::format("the base '{}' has no simple content; use <complexContent>", type.base->name));
  type.content = Content::text;
  type.text = type.derived_by == by_extension ? text : &restricted(*text, derivation, within);
}

void XsdReader::complex_content(const XmlNode& derivation, bool is_mixed, TypeDefinition& type,
                                Within within) {
  allow_only(derivation, [](const std::string& name) { return !is_facet(name) && name != "simpleType"; });
  const TypeDefinition& base = *type.base;
  if (base.is_simple())
    fail(derivation.place(), fmt::format("the base '{}' is a simple type; use <simpleContent>", base.name));
  const XmlNode* model = one_of(derivation, {"sequence", "choice", "all", "group"});
  type.particle = model != nullptr ? particle(*model, within) : nullptr;
  // A choice of nothing is no empty content, but one that cannot be met.
  if (type.particle != nullptr && model->name != "group" && model->children.empty() &&
      (model->name != "choice" || type.particle->least == 0))
    type.particle = nullptr;
  type.content = is_mixed ? Content::mixed : type.particle != nullptr ? Content::elements : Content::empty;
  if (type.derived_by != by_extension || base.content == Content::empty) return;

  if (type.particle == nullptr) {
    type.content = is_mixed && base.text == nullptr ? Content::mixed : base.content;
    type.text = base.text;
    type.particle = base.particle;
    return;
  }
  if (base.text != nullptr)
    fail(model->place(),
         fmt::format("the base '{}' holds only text, so an extension cannot add elements", base.name));
  if (base.particle == nullptr) return;
  if (base.particle->kind == Particle::Kind::all || type.particle->kind == Particle::Kind::all)
    fail(model->place(),
         "an extension that joins <all> with other elements belongs to XML Schema 1.1, and is not supported");
  type.particle = &grammar_.add_particle({.parts = {base.particle, type.particle}}, at(derivation));
}

void XsdReader::inherit_attributes(const AttributeSet& own, TypeDefinition& type, const XmlNode& derivation) {
  const TypeDefinition& base = *type.base;
  type.any_attribute = own.wildcard;
  if (type.derived_by == by_extension) {
    type.attributes = base.attributes;
    for (const AttributeUse* use : own.uses) add_use(type.attributes, *use, derivation);
    if (base.any_attribute == nullptr) return;
    type.any_attribute =
        own.wildcard != nullptr
            ? &grammar_.wildcards.emplace_back(own.wildcard->united_with(*base.any_attribute))
            : base.any_attribute;
    return;
  }
  type.attributes = own.uses;
  for (const AttributeUse* use : base.attributes) {
    if (find_use(own.uses, use->name) == nullptr && std::ranges::count(own.prohibited, use->name) == 0)
      type.attributes.push_back(use);
  }
}

XsdReader::AttributeSet XsdReader::attributes(const XmlNode& parent, Within within) {
  AttributeSet set;
  if (const XmlNode* any = parent.optional("anyAttribute")) set.wildcard = &wildcard(*any, within);
  for (const XmlNode& child : parent.children) {
    if (child.name == "attribute") {
      const AttributeUse& use = attribute(child, within);
      child.choice("use", "optional required prohibited") == "prohibited" ? set.prohibited.push_back(use.name)
                                                                          : add_use(set.uses, use, child);
    } else if (child.name == "attributeGroup") {
      const AttributeSet& group = attribute_group(referred(SymbolSpace::attribute_group, child, within));
      for (const AttributeUse* use : group.uses) add_use(set.uses, *use, child);
      if (group.wildcard == nullptr) continue;
      set.wildcard = set.wildcard != nullptr
                         ? &grammar_.wildcards.emplace_back(set.wildcard->intersected_with(*group.wildcard))
                         : group.wildcard;
    }
  }
  return set;
}

const XsdReader::AttributeSet& XsdReader::attribute_group(const XsdDefinition& definition) {
  return once(attribute_groups_, definition, [&]() -> const AttributeSet& {
    AttributeSet set = attributes(*definition.node, definition);
    return attribute_sets_.emplace_back(std::move(set));
  });
}

const AttributeUse& XsdReader::global_attribute(const XsdDefinition& definition) {
  return once(attributes_, definition,
              [&]() -> const AttributeUse& { return attribute(*definition.node, definition); });
}

const AttributeUse& XsdReader::attribute(const XmlNode& node, Within within) {
  AttributeUse use;
  if (node.find("ref")) {
    use = global_attribute(referred(SymbolSpace::attribute, node, within));
  } else {
    use.name = declared_name(node, within);
    use.type = simple_type_of(node, "type", within);
    if (use.type == nullptr) use.type = &grammar_.builtin("anySimpleType");
  }
  use.at = at(node);
  use.is_required = node.value("use") == "required";
  std::optional<ValueConstraint> own = value_constraint(node);
  if (own && (own->is_fixed || !use.constraint || !use.constraint->is_fixed)) use.constraint = std::move(own);
  return grammar_.attributes.emplace_back(std::move(use));
}

}  // namespace xcsl::plan
