#include "plan/xpath/environment.hpp"

#include "plan/xpath/make.hpp"

namespace xcsl::plan {

ExprPtr VariableTable::declare(const ExprPtr& value) {
  values_.push_back(value);
  return make::node({.kind = Expr::Kind::variable,
                     .type = value->type,
                     .variable = static_cast<VariableId>(values_.size() - 1),
                     .depth = value->depth + 1,
                     .size = value->size});
}

const Expr& VariableTable::resolve(const Expr& expr) const {
  const Expr* value = &expr;
  while (value->kind == Expr::Kind::variable) value = values_[value->variable].get();
  return *value;
}

}  // namespace xcsl::plan
