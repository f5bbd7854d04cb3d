#pragma once

#include "stream/schema/value_types.hpp"

namespace xcsl::stream {

/// A grammar with its facets read. It never changes, so any number of passes may share it.
class CompiledGrammar {
 public:
  /// What is asked at each start tag.
  struct TypeSummary {
    const ValueType* text = nullptr;
    std::uint32_t required_attributes = 0;
    std::vector<const plan::AttributeUse*> defaults;  // that a key or an assertion may read
    bool has_defaults_with_effects = false;
  };

  /// `first_constraint` is the number of the rule of its first identity constraint. Throws plan::RulesError
  /// for a facet that cannot be used.
  CompiledGrammar(std::shared_ptr<const plan::Grammar> grammar, std::size_t first_constraint);

  const plan::Grammar& grammar() const { return *grammar_; }
  const TypeSummary& summary(const plan::TypeDefinition& type) const { return summaries_[type.number]; }
  std::size_t rule_of(const plan::IdentityConstraint& constraint) const {
    return first_constraint_ + constraint.number;
  }
  /// Null if the rule is not one of its.
  const plan::IdentityConstraint* constraint_of(std::size_t rule) const;
  /// What its pattern facets take, which may be much more than their text.
  std::size_t pattern_memory() const { return pattern_memory_; }

  /// Visits each default or fixed value that is not valid for its type.
  void find_bad_defaults(
      const std::function<void(plan::DeclaredAt at, const std::string& cause)>& visit) const;
  /// Throws plan::RulesError at the first.
  void refuse_bad_defaults() const;

 private:
  void compile(const plan::SimpleType& definition, ValueReader& reader);
  FacetCheck compile(const plan::Facet& facet, const ValueType& base, ValueReader& reader);

  std::shared_ptr<const plan::Grammar> grammar_;
  std::size_t first_constraint_;
  std::size_t pattern_memory_ = 0;
  std::deque<std::string> values_;  // that the checks view
  std::deque<FacetCheck> checks_;
  std::deque<ValueType> value_types_;
  std::vector<TypeSummary> summaries_;
};

}  // namespace xcsl::stream
