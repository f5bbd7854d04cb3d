#pragma once

// From a typed expression back to XPath, with abbreviations, and without the conversions and parentheses
// that reading it again would put back.

#include <string>

#include "plan/convert/output_names.hpp"
#include "plan/xpath/operators.hpp"

namespace xcsl::plan {

class Printer {
 public:
  explicit Printer(OutputNames& names) : names_(names) {}

  /// An expression of the same type.
  std::string exact(const Expr& expr) { return print(expr, Precedence::keyword); }
  /// For a place that converts to the expression's type by itself, as a test or a message does.
  std::string converted(const Expr& expr);
  /// The match pattern for an expression that selects from the root.
  std::string pattern(const Expr& selector);

 private:
  std::string print(const Expr& expr, Precedence weakest);
  std::string unparenthesized(const Expr& expr);
  std::string binary(const Expr& expr);
  std::string path(const Expr& step);
  std::string path_prefix(const Expr& input);
  std::string node_test(const NodeTest& test);
  std::string predicates(const Expr& path);
  std::string call(const Expr& expr);
  std::string quantified(const Expr& expr);

  OutputNames& names_;
};

}  // namespace xcsl::plan
