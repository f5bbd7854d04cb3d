#pragma once

// From the definitions of an XML Schema to its components, as section 3 of XML Schema part 1 maps them.
// xsd_reader.cpp has the elements and the particles, xsd_simple_types.cpp and xsd_complex_types.cpp the types
// and the attributes.

#include "plan/schema/xsd.hpp"

namespace xcsl::plan {

class XsdReader {
 public:
  XsdReader(XsdDocuments& documents, Grammar& grammar, std::vector<AssertionSource>& assertions)
      : documents_(documents), grammar_(grammar), assertions_(assertions) {}

  /// Throws RulesError.
  void read();

 private:
  /// The top-level definition that a node is part of.
  using Within = const XsdDefinition&;

  struct AttributeSet {
    std::vector<const AttributeUse*> uses;
    std::vector<ExpandedName> prohibited;
    const Wildcard* wildcard = nullptr;
  };

  struct PendingElement {
    ElementDeclaration* element;
    const XmlNode* node;
    const XsdDefinition* within;
  };

  struct PendingKeyref {
    IdentityConstraint* keyref;
    const XmlNode* node;
    ExpandedName refer;
  };

  /// Each definition is read once, when it is first needed, and may not need itself.
  template <class Component, class Read>
  const Component& once(std::map<const XsdDefinition*, const Component*>& known,
                        const XsdDefinition& definition, const Read& read) {
    const auto [entry, is_new] = known.try_emplace(&definition);
    if (entry->second != nullptr) return *entry->second;
    enter(definition, is_new);
    entry->second = &read();
    --depth_;
    return *entry->second;
  }
  void enter(const XsdDefinition& definition, bool is_new);

  DeclaredAt at(const XmlNode& node) { return grammar_.locate(node.file->path, node.line, node.column); }
  static ExpandedName name_in(const XmlNode& node, std::string_view written, Within within);
  static ExpandedName declared_name(const XmlNode& node, Within within);
  const XsdDefinition& referred(SymbolSpace space, const XmlNode& node, Within within);
  Literal literal(const XmlNode& node, std::string_view attribute);
  std::optional<ValueConstraint> value_constraint(const XmlNode& node);
  static unsigned block_of(const XmlNode& node, Within within);
  static std::string default_namespace(const XmlNode& node, Within within);
  /// The one child that has any of these names, or null.
  static const XmlNode* one_of(const XmlNode& parent, std::initializer_list<std::string_view> names);
  static void allow_only(const XmlNode& parent,
                         const std::function<bool(const std::string& name)>& is_allowed);

  ElementDeclaration& global_element(const XsdDefinition& definition);
  ElementDeclaration& declare_element(const XmlNode& node, Within within);
  void complete(const PendingElement& pending);
  const TypeDefinition* own_type(const XmlNode& element, Within within);
  void identity_constraint(const XmlNode& node, ElementDeclaration& scope, Within within);
  void link_keyrefs();
  void inherit_types();

  /// Null if it may not occur.
  const Particle* particle(const XmlNode& node, Within within);
  const Particle& group(const XsdDefinition& definition);
  const Wildcard& wildcard(const XmlNode& node, Within within);

  // xsd_simple_types.cpp
  const TypeDefinition& named_type(const XmlNode& user, std::string_view written, Within within);
  const TypeDefinition& global_type(const XsdDefinition& definition);
  const SimpleType& named_simple_type(const XmlNode& user, std::string_view written, Within within);
  /// From an attribute of `node`, or from its child; null if it has neither.
  const SimpleType* simple_type_of(const XmlNode& node, std::string_view attribute, Within within);
  SimpleType& simple_type(const XmlNode& node, Within within);
  SimpleType& union_type(const XmlNode& node, Within within);
  SimpleType& restricted(const SimpleType& base, const XmlNode& restriction, Within within);
  static bool is_facet(const std::string& name);
  const Assertion& assertion(const XmlNode& node, const SimpleType* facet_of, Within within);

  // xsd_complex_types.cpp
  TypeDefinition& complex_type(const XmlNode& node, Within within);
  void simple_content(const XmlNode& derivation, TypeDefinition& type, Within within);
  void complex_content(const XmlNode& derivation, bool is_mixed, TypeDefinition& type, Within within);
  void inherit_attributes(const AttributeSet& own, TypeDefinition& type, const XmlNode& derivation);
  AttributeSet attributes(const XmlNode& parent, Within within);
  const AttributeSet& attribute_group(const XsdDefinition& definition);
  const AttributeUse& global_attribute(const XsdDefinition& definition);
  const AttributeUse& attribute(const XmlNode& node, Within within);

  XsdDocuments& documents_;
  Grammar& grammar_;
  std::vector<AssertionSource>& assertions_;

  std::map<const XsdDefinition*, const TypeDefinition*> types_;
  std::map<const XsdDefinition*, ElementDeclaration*> elements_;
  std::map<const XsdDefinition*, const AttributeUse*> attributes_;
  std::map<const XsdDefinition*, const Particle*> groups_;
  std::map<const XsdDefinition*, const AttributeSet*> attribute_groups_;
  std::deque<AttributeSet> attribute_sets_;
  std::size_t depth_ = 0;

  /// An element's type may hold that very element, so it is read later.
  std::deque<PendingElement> pending_elements_;
  std::vector<PendingKeyref> pending_keyrefs_;
  std::map<ExpandedName, const IdentityConstraint*> identity_constraints_;
};

}  // namespace xcsl::plan
