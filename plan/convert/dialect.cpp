// Rewrites what a target lacks: key() for XCSL, and XCSL's additions for XPath 1.0. A rewrite is made only
// where it gives the same value on every document: `every $x in a satisfies $x > 0` becomes
// `not(a[not(. > 0)])`, while lower-case() is refused. Tested by tests/rules/cases/convert.txt.

#include "plan/convert/dialect.hpp"

#include <fmt/core.h>

#include "plan/xpath/make.hpp"
#include "plan/xpath/signatures.hpp"

namespace xcsl::plan {
namespace {

using Kind = Expr::Kind;

/// A copy of `expr` whose parts are `rewrite(part, whether it is a predicate)`.
template <typename Rewrite>
ExprPtr with_parts(const ExprPtr& expr, Rewrite rewrite) {
  if (expr->operands.empty()) return expr;
  Expr copy = *expr;
  for (ExprPtr& operand : copy.operands) operand = rewrite(operand, false);
  for (ExprPtr& predicate : copy.predicates) predicate = rewrite(predicate, true);
  return make::node(std::move(copy));
}

ExprPtr current() { return make::node({.kind = Kind::current, .type = Type::nodes}); }
ExprPtr number_call(Function function, ExprPtr operand) {
  return make::call(function, Type::number, {std::move(operand)});
}
ExprPtr one_or_zero(const ExprPtr& condition) { return make::convert(condition, Type::number, false); }

/// Whether the nodes of `path` may lie in another tree than the context does.
bool may_leave_document(const Expr& path) {
  if (path.kind == Kind::set_union) return true;
  if (path.kind == Kind::step || path.kind == Kind::filter) return may_leave_document(*path.operands[0]);
  return path.kind != Kind::context && path.kind != Kind::root;
}

/// Moves an expression into a predicate on other nodes, where its context has to be reached by current().
struct Move {
  std::string_view construct;
  bool from_predicate;
  bool across_documents = false;
  std::optional<VariableId> item;  // the variable that the new context stands for

  ExprPtr operator()(const ExprPtr& expr, bool nested = false) const {
    if (expr->kind == Kind::variable && expr->variable == item) return nested ? refuse() : make::context();
    if (!nested) {
      if (expr->kind == Kind::context) return from_predicate ? refuse() : current();
      if (expr->kind == Kind::root && across_documents) return from_predicate ? refuse() : root_of_current();
      const bool reads_focus =
          expr->kind == Kind::call && (expr->function == Function::position ||
                                       expr->function == Function::last || expr->function == Function::lang);
      const bool reads_document =
          expr->kind == Kind::let || (expr->kind == Kind::call && expr->function == Function::id);
      if (reads_focus || (reads_document && across_documents)) return refuse();
    }
    return with_parts(
        expr, [&](const ExprPtr& part, bool is_predicate) { return (*this)(part, nested || is_predicate); });
  }

  static ExprPtr root_of_current() {
    const ExprPtr is_top = make::logical_not(make::step(make::context(), Axis::parent, {}));
    return make::step(current(), Axis::ancestor_or_self, {}, {is_top});
  }

  [[noreturn]] ExprPtr refuse() const { throw Inexpressible(fmt::format("this use of {}", construct)); }
};

ExprPtr substitute(const ExprPtr& expr, VariableId variable, const ExprPtr& value) {
  if (expr->kind == Kind::variable && expr->variable == variable) return value;
  return with_parts(expr, [&](const ExprPtr& part, bool) { return substitute(part, variable, value); });
}

ExprPtr quantifier(const Expr& expr, bool in_predicate) {
  const ExprPtr& range = expr.operands[0];
  const Move move{"'some' or 'every'", in_predicate, may_leave_document(*range), expr.variable};
  const ExprPtr body = move(expr.operands[1]);
  if (expr.kind == Kind::some) return make::convert(make::where(range, body), Type::boolean);
  return make::logical_not(make::where(range, make::logical_not(body)));
}

ExprPtr conditional(const Expr& expr, bool in_predicate) {
  const ExprPtr& condition = expr.operands[0];
  const auto only_if = [&](const ExprPtr& test, const ExprPtr& value) {
    if (expr.type == Type::boolean) return make::joined(Kind::logical_and, {test, value});
    if (expr.type == Type::nodes)
      return make::where(value, Move{"'if'", in_predicate, may_leave_document(*value)}(test));
    if (expr.type == Type::string) {
      // From character 1 div 1 on is all of it, and from 1 div 0 on is nothing.
      const ExprPtr start = make::arithmetic(Arithmetic::divide, make::number(1), one_or_zero(test));
      return make::call(Function::substring, Type::string, {value, start});
    }
    // Zero times NaN is NaN, so only a literal can be switched off by a factor.
    if (value->kind != Kind::number) throw Inexpressible("an 'if' that computes a number");
    return make::arithmetic(Arithmetic::multiply, value, one_or_zero(test));
  };
  const ExprPtr then = only_if(condition, expr.operands[1]);
  const ExprPtr otherwise = only_if(make::logical_not(condition), expr.operands[2]);
  if (expr.type == Type::string) return make::call(Function::concat, Type::string, {then, otherwise});
  if (expr.type == Type::number) return make::arithmetic(Arithmetic::add, then, otherwise);
  return make::joined(expr.type == Type::nodes ? Kind::set_union : Kind::logical_or, {then, otherwise});
}

/// The value that no other one beats, plus a term that is NaN if any value is.
ExprPtr extreme(const ExprPtr& nodes, Comparison is_beaten, bool in_predicate) {
  const ExprPtr all = Move{"min() or max()", in_predicate, may_leave_document(*nodes)}(nodes);
  const ExprPtr best = make::where(nodes, make::logical_not(make::compare(is_beaten, make::context(), all)));
  const ExprPtr value = make::convert(make::context(), Type::number, false);
  const ExprPtr no_numbers = make::where(nodes, make::compare(Comparison::not_equal, value, value));
  const ExprPtr zero_or_nan =
      make::arithmetic(Arithmetic::divide, make::number(0), one_or_zero(make::logical_not(no_numbers)));
  return make::arithmetic(Arithmetic::add, best, zero_or_nan);
}

ExprPtr ends_with(const ExprPtr& text, const ExprPtr& end) {
  const ExprPtr before = make::arithmetic(Arithmetic::subtract, number_call(Function::string_length, text),
                                          number_call(Function::string_length, end));
  const ExprPtr start = make::arithmetic(Arithmetic::add, before, make::number(1));
  return make::compare(Comparison::equal, make::call(Function::substring, Type::string, {text, start}), end);
}

ExprPtr absolute(const ExprPtr& value) {
  const ExprPtr is_negative = one_or_zero(make::compare(Comparison::less, value, make::number(0)));
  const ExprPtr sign = make::arithmetic(Arithmetic::subtract, make::number(1),
                                        make::arithmetic(Arithmetic::multiply, make::number(2), is_negative));
  return make::arithmetic(Arithmetic::multiply, value, sign);
}

/// XSLT 2.0 processors write numbers from a million on with an exponent, even in a 1.0 stylesheet. That
/// would change a test on the digits of an id or a phone number.
ExprPtr digits_of(const ExprPtr& conversion) {
  const ExprPtr& number = conversion->operands[0];
  const ExprPtr is_whole = make::compare(Comparison::equal, number, number_call(Function::floor, number));
  const ExprPtr whole = make::call(Function::format_number, Type::string, {number, make::string("0")});
  const ExprPtr is_plain = make::joined(Kind::logical_and, {number, is_whole});
  return conditional(*make::conditional(is_plain, whole, conversion), true);
}

bool writes_computed_number(const Expr& expr) {
  return expr.kind == Kind::call && expr.function == Function::to_string &&
         expr.operands[0]->type == Type::number && expr.operands[0]->kind != Kind::number;
}

ExprPtr call(const ExprPtr& expr, bool in_predicate) {
  const auto& arguments = expr->operands;
  switch (expr->function) {
    case Function::ends_with: return ends_with(arguments[0], arguments[1]);
    case Function::abs: return absolute(arguments[0]);
    case Function::min: return extreme(arguments[0], Comparison::greater, in_predicate);
    case Function::max: return extreme(arguments[0], Comparison::less, in_predicate);
    case Function::avg:
      return make::arithmetic(Arithmetic::divide, number_call(Function::sum, arguments[0]),
                              number_call(Function::count, arguments[0]));
    default: break;
  }
  if (expr->function == Function::round && arguments.size() == 2) throw Inexpressible("round() with digits");
  const Signature& signature = *find_signature(expr->function);
  if (signature.is_addition) throw Inexpressible(fmt::format("{}()", signature.name));
  return expr;
}

}  // namespace

ExprPtr to_dialect(const ExprPtr& expr, Target target, bool in_predicate) {
  if (expr->kind == Kind::document && expr->text.empty())
    throw Inexpressible("document(''), the rules file itself");
  ExprPtr result = with_parts(expr, [&](const ExprPtr& part, bool is_predicate) {
    return to_dialect(part, target, in_predicate || is_predicate);
  });
  if (target == Target::xcsl) {
    if (result->kind != Kind::let) return result;
    return substitute(result->operands[1], result->variable,
                      Move{"key()", in_predicate}(result->operands[0]));
  }
  if (target == Target::xslt && writes_computed_number(*result)) return digits_of(result);
  switch (result->kind) {
    case Kind::some:
    case Kind::every: return quantifier(*result, in_predicate);
    case Kind::conditional: return conditional(*result, in_predicate);
    case Kind::call: return call(result, in_predicate);
    default: return result;
  }
}

}  // namespace xcsl::plan
