// Finds the classic traps of XPath 1.0 in one expression. It flags `@day >= '2018-01-01'`, which is never
// true, and not `@day >= '20180101'`. When in doubt it keeps quiet. Tested by tests/rules/cases/warnings.txt.

#include "plan/lint/lint.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "plan/xpath/text.hpp"

namespace xcsl::plan {
namespace {

using Kind = Expr::Kind;

/// From here on, a double does not tell neighbouring integers apart.
constexpr double first_inexact_integer = 9007199254740992.0;

bool calls(const Expr& expr, Function function) {
  return expr.kind == Kind::call && expr.function == function;
}

bool is_equality(const Expr& expr) {
  return expr.kind == Kind::compare &&
         (expr.comparison == Comparison::equal || expr.comparison == Comparison::not_equal);
}

bool looks_like_date(std::string_view text) {
  return text.size() >= 10 && number_length(text) == 4 && text[4] == '-' && text[7] == '-';
}

std::size_t significant_digits(std::string_view number) {
  const std::size_t first = number.find_first_not_of("0.");
  if (first == std::string_view::npos) return 0;
  number = number.substr(first, number.find_last_not_of("0.") - first + 1);
  return number.size() - static_cast<std::size_t>(std::count(number.begin(), number.end(), '.'));
}

class Linter {
 public:
  Linter(Site site, const VariableTable& variables) : site_(site), variables_(variables) {}

  void visit(const Expr& expr, bool in_equality) {
    if (expr.kind == Kind::compare) check_comparison(expr);
    if (expr.kind == Kind::number) check_number(expr, in_equality);
    if (expr.kind == Kind::current && site_ == Site::pattern) {
      found.push_back({expr.begin,
                       "in a match pattern current() is the root, not the node being matched; move "
                       "this test into the condition"});
    }
    // The body of a let is a key's definition, which is checked where it is written.
    if (expr.kind == Kind::let) return visit(*expr.operands[0], false);
    for (const ExprPtr& operand : expr.operands) {
      visit(*operand, is_equality(expr) || (in_equality && expr.kind == Kind::negate));
    }
    for (const ExprPtr& predicate : expr.predicates) visit(*predicate, false);
  }

  std::vector<Suspicion> found;

 private:
  void check_comparison(const Expr& comparison) {
    for (const std::size_t side : {0, 1}) {
      const Expr& operand = *comparison.operands[side];
      if (!is_equality(comparison)) {
        check_ordered_literal(operand);
      } else if (holds_sum(operand) && !is_whole(*comparison.operands[1 - side])) {
        found.push_back(
            {operand.begin,
             "sum() adds in floating point, where 0.1 + 0.2 is not 0.3; unless all the values are "
             "whole numbers, use sum-decimal()"});
        return;
      }
    }
  }

  void check_ordered_literal(const Expr& operand) {
    if (operand.kind != Kind::call || !operand.implicit) return;
    const Expr& written = *operand.operands[0];
    const Expr& value = variables_.resolve(written);
    if (value.kind != Kind::string || is_number_text(value.text)) return;
    // An empty let is the usual way to say that a parameter is optional.
    if (written.kind == Kind::variable && value.text.empty()) return;
    const std::string literal = xpath_literal(collapse_space(value.text));
    const std::string fix = looks_like_date(value.text)
                                ? fmt::format("compare timestamp(...) with timestamp({})", literal)
                                : "order dates with timestamp() and text with compare()";
    found.push_back(
        {written.begin, fmt::format("XPath orders only numbers, so a comparison with {} is always "
                                    "false; {}",
                                    literal, fix)});
  }

  void check_number(const Expr& number, bool in_equality) {
    const std::string_view digits = number.source();
    if (!is_number_text(digits)) return;
    const bool is_large = number.number >= first_inexact_integer;
    const bool is_rounded = is_large && !digits.starts_with(fmt::format("{:.0f}", number.number));
    if (is_rounded || (in_equality && (is_large || significant_digits(digits) > 17))) {
      found.push_back(
          {number.begin, fmt::format("this number has more digits than XPath's numbers keep; write "
                                     "decimal({0}), or '{0}' to compare it as text",
                                     digits)});
    }
  }

  bool holds_sum(const Expr& operand) const {
    const Expr& value = variables_.resolve(operand);
    if (value.implicit && value.type == Type::decimal) return holds_sum(*value.operands[0]);
    if (value.type != Type::number) return false;
    if (value.kind != Kind::arithmetic) return calls(value, Function::sum);
    return value.arithmetic != Arithmetic::modulo &&
           (holds_sum(*value.operands[0]) || holds_sum(*value.operands[1]));
  }

  /// A sum that is compared with a count or a whole literal is most likely one of integers.
  bool is_whole(const Expr& operand) const {
    const Expr& value = variables_.resolve(operand);
    return calls(value, Function::count) ||
           (value.kind == Kind::number && std::trunc(value.number) == value.number);
  }

  Site site_;
  const VariableTable& variables_;
};

}  // namespace

std::vector<Suspicion> lint(const Expr& expr, Site site, const VariableTable& variables) {
  Linter linter(site, variables);
  linter.visit(expr, false);
  return std::move(linter.found);
}

}  // namespace xcsl::plan
