#pragma once

// What an expression may refer to beyond itself.

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "plan/xpath/expr.hpp"

namespace xcsl::plan {

/// Numbers the variables of one rule set.
class VariableTable {
 public:
  /// A reference to a new variable, which holds `value` or, for a quantifier, one of its nodes.
  ExprPtr declare(const ExprPtr& value);
  /// The same for a variable inside an expression, which holds that much of `value`.
  ExprPtr declare_local(const ExprPtr& value, Type form, const SequenceType& type);

  /// What `expr` stands for once variables are followed to their values.
  const Expr& resolve(const Expr& expr) const;

 private:
  std::vector<ExprPtr> values_;
};

struct KeyDefinition {
  ExprPtr match;  // selects from the root
  ExprPtr use;    // nodes or a string
};

/// Where an expression stands, which decides what position(), last() and current() mean outside predicates.
enum class Site : std::uint8_t { rule, global, pattern, key_use };

class Environment {
 public:
  virtual ~Environment() = default;

  virtual std::optional<std::string> namespace_uri(std::string_view prefix) = 0;
  /// What to tell an author who used a prefix without declaring it.
  virtual std::string prefix_remedy(std::string_view prefix) const = 0;
  /// Of an element name without a prefix; none accepts any.
  virtual std::optional<std::string> default_namespace() const = 0;
  /// Null if there is none.
  virtual ExprPtr find_variable(std::string_view name) = 0;
  virtual std::vector<std::string> variable_names() const = 0;
  virtual std::vector<KeyDefinition> find_key(std::string_view name) = 0;
  virtual std::vector<std::string> key_names() const = 0;
  /// The index in RuleSet::documents. Throws XPathError at `offset`.
  virtual std::size_t add_document(const std::string& reference, std::size_t offset) = 0;
  virtual VariableTable& variables() = 0;
};

/// Throws XPathError at `offset` for an unknown key.
std::vector<KeyDefinition> find_key_or_fail(Environment& environment, const std::string& name,
                                            std::size_t offset);

}  // namespace xcsl::plan
