#pragma once

#include "plan/schema/grammar.hpp"

struct XML_cp;

namespace xcsl::plan {

/// Fills a grammar with the declarations of a DTD, as Expat reports them.
class DtdDeclarations {
 public:
  /// A validity constraint of XML 1.0 that the DTD itself breaks.
  struct Mistake {
    DeclaredAt at;
    std::string cause;
    bool is_of_attribute = false;
  };

  /// One definition in an <!ATTLIST>.
  struct Attribute {
    std::string_view element;
    std::string_view name;
    std::string_view type;  // `CDATA`, `(a|b)`, `NOTATION(a|b)`
    std::optional<std::string_view> default_value;
    bool is_required = false;  // with a default value, #FIXED
  };

  DtdDeclarations();

  /// Throws RulesError for a model that is too large.
  void declare_element(std::string_view name, const XML_cp& model, const SourcePlace& place);
  void declare_attribute(const Attribute& attribute, const SourcePlace& place);
  void declare_notation(std::string_view name, const SourcePlace& place);
  /// As an unparsed entity does.
  void use_notation(std::string_view notation, const SourcePlace& place);
  void add_mistake(std::string cause, const SourcePlace& place);
  /// After the last declaration.
  void finish(const std::string& file);

  bool declares_elements() const { return declared_elements_ > 0; }
  std::shared_ptr<const Grammar> grammar() const { return grammar_; }
  const std::vector<Mistake>& mistakes() const { return mistakes_; }
  /// About how many bytes it holds.
  std::size_t footprint() const { return footprint_; }

 private:
  struct Element {
    ElementDeclaration* declaration = nullptr;
    TypeDefinition* type = nullptr;
    std::set<std::string> attributes;
    bool has_id = false;
    std::optional<DeclaredAt> notation_attribute;
  };

  DeclaredAt at(const SourcePlace& place) { return grammar_->locate(place.file, place.line, place.column); }
  Element& element(std::string_view name, DeclaredAt where);
  const Particle& particle(const XML_cp& model, DeclaredAt where, std::size_t depth);
  SimpleType& tokenized(std::string name, ItemType builtin, SimpleType::Role role);
  const SimpleType& enumeration(std::string_view type, DeclaredAt where);
  void check_distinct(std::vector<std::string> names, DeclaredAt where, bool is_of_attribute);

  std::shared_ptr<Grammar> grammar_ = std::make_shared<Grammar>();
  std::map<std::string, Element, std::less<>> elements_;
  std::map<std::string, const SimpleType*, std::less<>> types_;
  std::set<std::string, std::less<>> notations_;
  std::vector<std::pair<std::string, DeclaredAt>> notations_used_;
  std::vector<Mistake> mistakes_;
  std::size_t declared_elements_ = 0;
  std::size_t footprint_ = 0;
};

}  // namespace xcsl::plan
