#pragma once

#include "stream/schema/value_checker.hpp"

namespace xcsl::stream {

/// Checks the attributes of a start tag against its element's type.
class AttributeChecker {
 public:
  /// What is wanted beside the verdict.
  struct Needs {
    bool fields;
    bool typed_values;
  };

  AttributeChecker(const CompiledGrammar& grammar, CheckContext& context, ValueChecker& values);

  void check(const plan::TypeDefinition& type, std::span<const Attribute> attributes, Needs needs);
  /// Those of the last check, if it was for fields.
  std::span<TypedAttribute> typed() { return typed_; }

 private:
  /// How a type treats a name.
  struct Treatment {
    const plan::AttributeUse* use = nullptr;  // null if it is not declared
    const ValueType* type = nullptr;          // null if it is not allowed
    bool needs_reading = true;
    bool is_by_wildcard = false;
  };

  const Treatment& treatment(const plan::TypeDefinition& type, const Name& name);
  Treatment find_treatment(const plan::TypeDefinition& type, const Name& name) const;
  std::span<const Attribute> with_declarations(std::span<const Attribute> attributes);
  bool is_given(const plan::AttributeUse& use, std::span<const Attribute> attributes) const;
  void keep(TypedAttribute attribute, Needs needs);
  void supply_defaults(const plan::TypeDefinition& type, std::span<const Attribute> attributes, Needs needs);
  void report_faults(const plan::TypeDefinition& type, std::span<const Attribute> attributes);
  void report(std::string_view attribute, const std::string& message);

  const CompiledGrammar& grammar_;
  CheckContext& context_;
  Annotator& annotator_;
  ValueChecker& values_;
  PairMap<Treatment> treatments_;  // by type and name
  buffer::Vector<TypedAttribute> typed_;
  buffer::Vector<Attribute> all_;
  buffer::Bytes annotation_;
};

}  // namespace xcsl::stream
