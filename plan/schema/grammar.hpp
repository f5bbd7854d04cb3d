#pragma once

// The components of XML Schema part 1, as tables. A DTD's declarations fill the same tables. Values are still
// text here; stream/schema reads them.

#include <deque>
#include <limits>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <unordered_map>
#include <vector>

#include "plan/source/xml_node.hpp"
#include "plan/xml/namespaces.hpp"
#include "plan/xpath/expr.hpp"

namespace xcsl::plan {

/// In a DTD, `local` is the name with its prefix, and there is no `uri`.
struct ExpandedName {
  std::string uri;
  std::string local;

  auto operator<=>(const ExpandedName&) const = default;
};

struct DeclaredAt {
  std::string_view file;  // empty for what is built in
  std::uint32_t line = 0;
  std::uint32_t column = 0;

  SourcePlace place() const { return {std::string(file), line, column}; }
};

/// " (export.xsd:17)", to end a message; nothing for what is built in.
std::string cited(DeclaredAt at);

/// A value as a schema writes it.
struct Literal {
  std::string text;
  std::shared_ptr<const std::vector<Prefix>> prefixes;  // for a QName; may be null
  DeclaredAt at;
};

/// `default` or `fixed`.
struct ValueConstraint {
  Literal value;
  bool is_fixed = false;
};

/// A set of these is what `block` forbids.
enum Derivation : std::uint8_t { by_extension = 1, by_restriction = 2, by_substitution = 4 };

struct Wildcard {
  enum class Processing : std::uint8_t { strict, lax, skip };

  bool is_negated = true;         // it admits all namespaces but `uris`
  std::vector<std::string> uris;  // sorted; an empty one stands for no namespace
  Processing processing = Processing::strict;

  bool admits(std::string_view uri) const;
  /// Both keep this one's processing.
  Wildcard united_with(const Wildcard& other) const;
  Wildcard intersected_with(const Wildcard& other) const;
};

struct ElementDeclaration;
struct SimpleType;

struct Particle {
  enum class Kind : std::uint8_t { element, wildcard, sequence, choice, all };
  static constexpr std::uint64_t unbounded = std::numeric_limits<std::uint64_t>::max();

  Kind kind = Kind::sequence;
  std::uint64_t least = 1;
  std::uint64_t most = 1;
  const ElementDeclaration* element = nullptr;
  const Wildcard* wildcard = nullptr;
  std::vector<const Particle*> parts;  // a named group is shared by all that refer to it
  // With those groups written out. Grammar::add_particle sets these.
  std::uint32_t size = 1;
  std::uint32_t depth = 1;
};

/// A global declaration too, which is never required.
struct AttributeUse {
  ExpandedName name;
  const SimpleType* type = nullptr;
  bool is_required = false;
  std::optional<ValueConstraint> constraint;
  DeclaredAt at;
};

/// An xs:assert, or an xs:assertion facet.
struct Assertion {
  std::size_t number = 0;
  const SimpleType* facet_of = nullptr;
  DeclaredAt at;
};

/// What an element may hold. A simple type is one of these too, whose text is of itself.
struct TypeDefinition {
  enum class Content : std::uint8_t { empty, text, elements, mixed };

  std::size_t number = 0;
  std::string name;  // for messages; empty if it has none
  DeclaredAt at;
  const TypeDefinition* base = nullptr;  // null for xs:anyType
  Derivation derived_by = by_restriction;
  unsigned block = 0;
  bool is_abstract = false;

  Content content = Content::empty;
  const SimpleType* text = nullptr;
  const Particle* particle = nullptr;  // null if there may be no child
  std::vector<const AttributeUse*> attributes;
  const Wildcard* any_attribute = nullptr;
  std::vector<const Assertion*> assertions;  // those of its bases too

  bool is_simple() const;
};

struct Facet {
  enum class Kind : std::uint8_t {
    length,
    min_length,
    max_length,
    total_digits,
    fraction_digits,
    min_inclusive,
    min_exclusive,
    max_inclusive,
    max_exclusive,
    pattern,
    enumeration,
  };

  Kind kind;
  std::vector<Literal> values;  // only a pattern and an enumeration have several, of which one must fit
};

/// `maxLength`
std::string_view facet_name(Facet::Kind kind);
std::optional<Facet::Kind> find_facet(std::string_view name);

struct SimpleType : TypeDefinition {
  enum class Variety : std::uint8_t { atomic, list, union_ };
  enum class WhiteSpace : std::uint8_t { preserve, replace, collapse };
  /// What an atomic value means beyond itself.
  enum class Role : std::uint8_t { none, id, reference, entity };

  Variety variety = Variety::atomic;
  ItemType builtin = ItemType::untyped;  // of an atomic type; untyped for xs:anySimpleType
  WhiteSpace white_space = WhiteSpace::preserve;
  Role role = Role::none;
  const SimpleType* item = nullptr;
  std::vector<const SimpleType*> members;
  std::vector<Facet> facets;  // its own; those of its bases hold too

  /// Null for xs:anySimpleType.
  const SimpleType* simple_base() const { return base->is_simple() ? base->text : nullptr; }
};

inline bool TypeDefinition::is_simple() const { return text == this; }

/// One branch of a selector or a field: `.//a/b/@c`.
struct KeyPath {
  bool is_deep = false;
  std::vector<NodeTest> steps;
  std::optional<NodeTest> attribute;

  bool operator==(const KeyPath&) const = default;
};

struct IdentityConstraint {
  enum class Kind : std::uint8_t { unique, key, keyref };

  struct Paths {
    std::vector<KeyPath> branches;
    std::string text;

    bool operator==(const Paths& other) const { return branches == other.branches; }
  };

  std::size_t number = 0;
  Kind kind = Kind::unique;
  std::string name;
  DeclaredAt at;
  const ElementDeclaration* scope = nullptr;
  Paths selector;
  std::vector<Paths> fields;
  /// A `key` and a `unique` with the same paths are twins, and are checked once. The first lists all of them,
  /// and the others list none. A keyref lists itself.
  std::vector<const IdentityConstraint*> twins;
  const IdentityConstraint* refer = nullptr;  // as a keyref names it
  const IdentityConstraint* table = nullptr;  // the first twin of itself, or of what it refers to
  bool is_referred_to = false;                // as a table
  std::string futility;                       // why it can select nothing, if so
};

struct ElementDeclaration {
  std::size_t number = 0;
  ExpandedName name;
  DeclaredAt at;
  const TypeDefinition* type = nullptr;  // null if a DTD only mentions the name
  std::optional<ValueConstraint> constraint;
  bool is_nillable = false;
  bool is_abstract = false;
  unsigned block = 0;
  const ElementDeclaration* head = nullptr;            // of its substitution group
  std::vector<const ElementDeclaration*> substitutes;  // those whose head it is
  std::vector<const IdentityConstraint*> identity_constraints;
};

/// Whether `type` is `base`, or derives from it in none of the `blocked` ways.
bool is_derived(const TypeDefinition& type, const TypeDefinition& base, unsigned blocked);

/// Whether `member` may stand where a content model names `head`.
bool may_substitute(const ElementDeclaration& member, const ElementDeclaration& head);

template <class Component>
class Globals {
 public:
  const Component* find(std::string_view uri, std::string_view local) const {
    const auto found = by_name_.find(key(uri, local));
    return found != by_name_.end() ? found->second : nullptr;
  }
  void add(const ExpandedName& name, const Component& component) {
    by_name_[key(name.uri, name.local)] = &component;
  }

 private:
  static std::string key(std::string_view uri, std::string_view local) {
    return std::string(local).append(1, ' ').append(uri);
  }

  std::unordered_map<std::string, const Component*> by_name_;
};

/// One XML Schema, from any number of files, or one DTD. Its components point to each other, and never move.
struct Grammar {
  /// With the built-in types.
  Grammar();
  Grammar(const Grammar&) = delete;
  Grammar& operator=(const Grammar&) = delete;

  TypeDefinition& add_complex_type(DeclaredAt at);
  /// A restriction of `base` by no facet yet.
  SimpleType& add_simple_type(const SimpleType& base, DeclaredAt at);
  SimpleType& add_list(const SimpleType& item, DeclaredAt at);
  ElementDeclaration& add_element(ExpandedName name, DeclaredAt at);
  /// Throws RulesError for one that is too large.
  const Particle& add_particle(Particle particle, DeclaredAt at);
  DeclaredAt locate(const std::string& path, std::uint64_t line, std::uint64_t column);

  const SimpleType& builtin(std::string_view name) const {
    return *global_types.find(schema_namespace, name)->text;
  }
  std::size_t type_count() const { return complex_types.size() + simple_types.size(); }

  bool is_dtd = false;
  std::string file;  // the first that was named
  const TypeDefinition* any_type = nullptr;
  Globals<ElementDeclaration> global_elements;
  Globals<AttributeUse> global_attributes;
  Globals<TypeDefinition> global_types;
  /// The namespaces of the imports that were not found, each with the reason and the remedy.
  std::map<std::string, std::string, std::less<>> missing_namespaces;
  std::set<std::string, std::less<>> namespaces;

  std::set<std::string> files;
  std::deque<TypeDefinition> complex_types;
  std::deque<SimpleType> simple_types;  // each after those that it is made of
  std::deque<ElementDeclaration> elements;
  std::deque<AttributeUse> attributes;
  std::deque<Particle> particles;
  std::deque<Wildcard> wildcards;
  std::deque<IdentityConstraint> identity_constraints;
  std::deque<Assertion> assertions;
};

}  // namespace xcsl::plan
