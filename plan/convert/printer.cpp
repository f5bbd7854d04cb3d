#include "plan/convert/printer.hpp"

#include <fmt/core.h>

#include "plan/xpath/inspect.hpp"
#include "plan/xpath/make.hpp"
#include "plan/xpath/names.hpp"
#include "plan/xpath/signatures.hpp"
#include "plan/xpath/text.hpp"

namespace xcsl::plan {
namespace {

using Kind = Expr::Kind;

const Expr& unconverted(const Expr& expr) { return expr.implicit ? *expr.operands[0] : expr; }

bool is_bare_step(const Expr& expr, Axis axis) {
  return expr.kind == Kind::step && expr.axis == axis && !expr.test.kind && expr.predicates.empty();
}

const Operator* operator_of(const Expr& expr) {
  for (const Operator& candidate : binary_operators) {
    if (candidate.kind == expr.kind && candidate.comparison == expr.comparison &&
        candidate.arithmetic == expr.arithmetic) {
      return &candidate;
    }
  }
  return nullptr;
}

Precedence precedence_of(const Expr& expr) {
  if (const Operator* op = operator_of(expr)) return op->precedence;
  switch (expr.kind) {
    case Kind::root:  // an operator after it would be read as a name
    case Kind::conditional:
    case Kind::some:
    case Kind::every: return Precedence::keyword;
    case Kind::negate: return Precedence::negate;
    case Kind::context:
    case Kind::step:
    case Kind::filter: return Precedence::path;
    default: return Precedence::primary;
  }
}

/// Whether the operands of a comparison get the same types again when their conversions are left out.
bool converts_by_itself(const Expr& comparison) {
  const auto bare = [](const ExprPtr& operand) { return operand->implicit ? operand->operands[0] : operand; };
  const auto& operands = comparison.operands;
  const ExprPtr again = make::compare(comparison.comparison, bare(operands[0]), bare(operands[1]));
  for (const std::size_t side : {0, 1}) {
    const Expr& result = *again->operands[side];
    if (result.type != operands[side]->type) return false;
    if (unconverted(result).type != unconverted(*operands[side]).type) return false;
  }
  return true;
}

bool is_default_argument(const Expr& argument, const Signature& signature) {
  if (signature.fallback == ".") return unconverted(argument).kind == Kind::context;
  return argument.kind == Kind::string && argument.source().empty() && argument.text == signature.fallback;
}

}  // namespace

std::string Printer::converted(const Expr& expr) { return exact(unconverted(expr)); }

std::string Printer::pattern(const Expr& selector) {
  if (selector.kind != Kind::set_union) {
    const std::string text = exact(selector);
    return text.starts_with("//") ? text.substr(2) : text;
  }
  std::string text;
  for (const ExprPtr& alternative : selector.operands)
    text += (text.empty() ? "" : " | ") + pattern(*alternative);
  return text;
}

std::string Printer::print(const Expr& expr, Precedence weakest) {
  const std::string text = unparenthesized(expr);
  return precedence_of(expr) < weakest ? "(" + text + ")" : text;
}

std::string Printer::unparenthesized(const Expr& expr) {
  const auto& operands = expr.operands;
  switch (expr.kind) {
    case Kind::boolean: return expr.number != 0 ? "true()" : "false()";
    case Kind::number:
      return is_number_text(expr.source()) ? std::string(expr.source()) : fmt::format("{}", expr.number);
    case Kind::string: return xpath_literal(expr.text);
    case Kind::variable: return "$" + names_.name_of(expr.variable);
    case Kind::context: return ".";
    case Kind::current: return "current()";
    case Kind::root: return "/";
    case Kind::document: return "document(" + xpath_literal(expr.text) + ")";
    case Kind::for_each:
    case Kind::apply: throw std::logic_error("XPath 3.1 is not converted");
    case Kind::let: return fmt::format("key({}, {})", xpath_literal(expr.text), converted(*operands[0]));
    case Kind::step: return path(expr);
    case Kind::filter: {
      const std::string input = print(*operands[0], Precedence::primary);
      return input + predicates(expr);
    }
    case Kind::negate: return fmt::format("-{}", print(unconverted(*operands[0]), Precedence::set_union));
    case Kind::call: return call(expr);
    case Kind::conditional: {
      const std::string condition = converted(*operands[0]);
      const std::string then = print(*operands[1], Precedence::logical_or);
      return fmt::format("if ({}) then {} else {}", condition, then, exact(*operands[2]));
    }
    case Kind::some:
    case Kind::every: return quantified(expr);
    default: return binary(expr);
  }
}

std::string Printer::binary(const Expr& expr) {
  const Operator& op = *operator_of(expr);
  const bool omits_conversions = expr.kind != Kind::compare || converts_by_itself(expr);
  std::string text;
  for (const ExprPtr& operand : expr.operands) {
    const Precedence weakest = text.empty() ? op.precedence : tighter(op.precedence);
    if (!text.empty()) text += fmt::format(" {} ", op.text);
    const Expr& shown = omits_conversions ? unconverted(*operand) : *operand;
    // A number literal that met a decimal was kept as its digits.
    const bool is_digits = omits_conversions && operand->type == Type::decimal &&
                           shown.kind == Kind::string && shown.source().empty() && is_number_text(shown.text);
    // XPath 2.0 processors do not chain comparisons.
    text += is_digits ? shown.text : print(shown, expr.kind == Kind::compare ? Precedence::sum : weakest);
  }
  return text;
}

std::string Printer::path(const Expr& step) {
  std::string text = path_prefix(*step.operands[0]);
  if (is_bare_step(step, Axis::parent)) return text + "..";
  if (is_bare_step(step, Axis::self)) return text + ".";
  if (step.axis == Axis::attribute) {
    text += "@";
  } else if (step.axis != Axis::child) {
    text += fmt::format("{}::", axis_name(step.axis));
  }
  text += node_test(step.test);
  return text + predicates(step);
}

/// What stands before a step whose input this is.
std::string Printer::path_prefix(const Expr& input) {
  if (input.kind == Kind::context) return "";
  if (input.kind == Kind::root) return "/";
  if (!is_double_slash(input) || is_double_slash(*input.operands[0]))
    return print(input, Precedence::path) + "/";
  const std::string before = path_prefix(*input.operands[0]);
  return before.empty() ? ".//" : before + "/";
}

std::string Printer::node_test(const NodeTest& test) {
  if (test.kind == NodeKind::instruction && test.local) {
    return "processing-instruction(" + xpath_literal(*test.local) + ")";
  }
  if (test.kind != NodeKind::element && test.kind != NodeKind::attribute &&
      test.kind != NodeKind::namespace_) {
    return describe(test);
  }
  if (!test.uri) return test.local ? "*[local-name() = '" + *test.local + "']" : "*";
  return (test.uri->empty() ? "" : names_.prefix_for(*test.uri) + ":") + test.local.value_or("*");
}

std::string Printer::predicates(const Expr& path) {
  std::string text;
  for (const ExprPtr& predicate : path.predicates) {
    const bool is_index = predicate->kind == Kind::compare && predicate->source().empty() &&
                          predicate->operands[0]->kind == Kind::call &&
                          predicate->operands[0]->function == Function::position &&
                          predicate->comparison == Comparison::equal &&
                          predicate->operands[1]->type == Type::number;
    const Type written = unconverted(*predicate).type;
    const bool looks_like_index = written == Type::number || written == Type::decimal;
    const Expr& shown = is_index ? *predicate->operands[1] : *predicate;
    text += fmt::format("[{}]", is_index || looks_like_index ? exact(shown) : converted(shown));
  }
  return text;
}

std::string Printer::call(const Expr& expr) {
  const Signature& signature = *find_signature(expr.function);
  std::string text = signature.uri.empty() ? "" : names_.prefix_for(signature.uri) + ":";
  text += fmt::format("{}(", signature.name);
  std::size_t count = expr.operands.size();
  if (count > 0 && signature.fallback && is_default_argument(*expr.operands.back(), signature)) --count;
  for (std::size_t i = 0; i < count; ++i) {
    const Expr& argument = *expr.operands[i];
    text += (i == 0 ? "" : ", ") + (is_conversion(expr.function) ? exact(argument) : converted(argument));
  }
  return text + ")";
}

std::string Printer::quantified(const Expr& expr) {
  const std::string range = print(*expr.operands[0], Precedence::logical_or);
  const std::string name = names_.bind(expr.variable, expr.text);
  const std::string body = converted(*expr.operands[1]);
  names_.unbind(expr.variable);
  return fmt::format("{} ${} in {} satisfies {}", expr.kind == Kind::some ? "some" : "every", name, range,
                     body);
}

}  // namespace xcsl::plan
