#include "plan/xpath/environment.hpp"

#include <fmt/format.h>

#include "plan/xpath/inspect.hpp"
#include "plan/xpath/make.hpp"
#include "plan/xpath/names.hpp"
#include "plan/xpath/xpath_error.hpp"

namespace xcsl::plan {

ExprPtr VariableTable::declare(const ExprPtr& value) {
  values_.push_back(value);
  return make::node({.kind = Expr::Kind::variable,
                     .type = value->type,
                     .variable = static_cast<VariableId>(values_.size() - 1),
                     .sequence = type_of(*value),
                     .depth = value->depth + 1,
                     .size = value->size});
}

ExprPtr VariableTable::declare_local(const ExprPtr& value, Type form, const SequenceType& type) {
  Expr reference = *declare(value);
  reference.type = form;
  reference.sequence = type;
  reference.size = 1;  // its binder counts the value
  return make::node(std::move(reference));
}

const Expr& VariableTable::resolve(const Expr& expr) const {
  const Expr* value = &expr;
  while (value->kind == Expr::Kind::variable) value = values_[value->variable].get();
  return *value;
}

std::vector<KeyDefinition> find_key_or_fail(Environment& environment, const std::string& name,
                                            std::size_t offset) {
  std::vector<KeyDefinition> definitions = environment.find_key(name);
  if (!definitions.empty()) return definitions;
  const std::string nearest = did_you_mean(name, environment.key_names());
  throw XPathError(offset,
                   fmt::format("unknown key '{}'{}", name,
                               nearest.empty() ? "; Schematron declares one with <xsl:key>" : nearest));
}

}  // namespace xcsl::plan
