#include "plan/xpath/typer.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <limits>

#include "plan/xpath/inspect.hpp"
#include "plan/xpath/make.hpp"
#include "plan/xpath/names.hpp"
#include "plan/xpath/xpath_error.hpp"

namespace xcsl::plan {
namespace {

using Kind = Expr::Kind;

double number_value(std::string_view digits) {
  double value = 0;
  if (std::from_chars(digits.data(), digits.data() + digits.size(), value).ec == std::errc()) return value;
  const bool is_tiny = digits[digits.find_first_not_of('0')] == '.';
  return is_tiny ? 0 : std::numeric_limits<double>::infinity();
}

bool leads_down(Axis axis) {
  return axis == Axis::child || axis == Axis::attribute || axis == Axis::descendant ||
         axis == Axis::descendant_or_self || axis == Axis::self;
}

bool is_anchored(const Syntax& path) {
  if (path.kind == Kind::root || path.kind == Kind::call) return true;
  return !path.operands.empty() && std::all_of(path.operands.begin(), path.operands.end(), is_anchored);
}

}  // namespace

ExprPtr nodes_or_string(const ExprPtr& value) {
  return make::per_branch(value, [](const ExprPtr& branch) {
    return branch->type == Type::nodes ? branch : make::convert(branch, Type::string);
  });
}

Typer::Typer(std::string source, Environment& environment, Site site)
    : source_(std::make_shared<const std::string>(std::move(source))),
      environment_(environment),
      site_(site) {}

ExprPtr Typer::run() {
  const Syntax syntax = parse_xpath(*source_);
  return site_ == Site::pattern ? pattern(syntax) : type(syntax);
}

ExprPtr Typer::type(const Syntax& syntax) { return located(build(syntax), syntax); }

ExprPtr Typer::located(ExprPtr expr, const Syntax& syntax) const {
  return make::located(std::move(expr), source_, syntax.begin, syntax.end);
}

ExprPtr Typer::build(const Syntax& syntax) {
  const std::vector<Syntax>& parts = syntax.operands;
  std::vector<ExprPtr> operands;
  switch (syntax.kind) {
    case Kind::number: return make::number(number_value(syntax.text));
    case Kind::string: return make::string(std::string(syntax.text));
    case Kind::variable: return variable(syntax);
    case Kind::context: return make::context();
    case Kind::root: return make::root();
    case Kind::call: return call(syntax);
    case Kind::some:
    case Kind::every: return quantified(syntax);
    case Kind::step: {
      ExprPtr input = nodes(parts[0], "'/'");
      NodeTest test = node_test(syntax);
      return make::step(std::move(input), syntax.axis, std::move(test), predicates(syntax));
    }
    case Kind::filter:
      return make::node({.kind = Kind::filter,
                         .type = Type::nodes,
                         .operands = {nodes(parts[0], "a predicate")},
                         .predicates = predicates(syntax)});
    case Kind::set_union:
      for (const Syntax& part : parts) operands.push_back(nodes(part, "'|'"));
      return make::joined(syntax.kind, std::move(operands));
    default: break;
  }
  for (const Syntax& part : parts) operands.push_back(type(part));
  switch (syntax.kind) {
    case Kind::compare: return comparison(syntax, operands[0], operands[1]);
    case Kind::arithmetic: return make::arithmetic(syntax.arithmetic, operands[0], operands[1]);
    case Kind::negate: return make::negate(operands[0]);
    case Kind::conditional: return make::conditional(operands[0], operands[1], operands[2]);
    default: return make::joined(syntax.kind, std::move(operands));
  }
}

ExprPtr Typer::nodes(const Syntax& syntax, std::string_view consumer) {
  return make::per_branch(type(syntax), [&](const ExprPtr& value) {
    if (value->type == Type::nodes) return value;
    throw TypeMistake(syntax.begin,
                      fmt::format("{} needs a node-set, but this is {}", consumer, describe(value->type)));
  });
}

// XSLT 1.0, section 5.2, and also the descendant and self axes and unions in parentheses.
ExprPtr Typer::pattern(const Syntax& syntax) {
  if (syntax.kind == Kind::context) return make::step(make::root(), Axis::descendant_or_self, {});
  if (syntax.kind == Kind::root) return type(syntax);
  if (syntax.kind == Kind::call && (syntax.text == "id" || syntax.text == "key")) return type(syntax);
  if (syntax.kind == Kind::set_union) {
    std::vector<ExprPtr> alternatives;
    alternatives.reserve(syntax.operands.size());
    for (const Syntax& part : syntax.operands) alternatives.push_back(pattern(part));
    return located(make::joined(Kind::set_union, std::move(alternatives)), syntax);
  }
  if (syntax.kind == Kind::filter) {
    Expr filter{.kind = Kind::filter,
                .type = Type::nodes,
                .operands = {pattern(syntax.operands[0])},
                .predicates = predicates(syntax)};
    if (has_positional_predicate(filter) && !is_anchored(syntax)) {
      throw XPathError(syntax.begin,
                       "it is unclear what this position counts; write a[1] for each first a among "
                       "its siblings, or (//a)[1] for the first in the document");
    }
    return located(make::node(std::move(filter)), syntax);
  }
  if (syntax.kind != Kind::step) {
    throw XPathError(syntax.begin,
                     "expected a match pattern such as order/line[@qty]; put any test in a predicate");
  }
  if (!leads_down(syntax.axis)) {
    throw XPathError(syntax.operands[0].end,
                     fmt::format("a match pattern cannot step along the {} axis; use it inside a predicate",
                                 axis_name(syntax.axis)));
  }
  ExprPtr input = pattern(syntax.operands[0]);
  NodeTest test = node_test(syntax);
  return located(make::step(std::move(input), syntax.axis, std::move(test), predicates(syntax)), syntax);
}

ExprPtr Typer::comparison(const Syntax& syntax, const ExprPtr& left, const ExprPtr& right) {
  return make::noting_readability(make::compare(syntax.comparison, left, right));
}

ExprPtr Typer::variable(const Syntax& syntax) {
  for (auto bound = quantified_.rbegin(); bound != quantified_.rend(); ++bound) {
    if (bound->first == syntax.text) return bound->second;
  }
  if (ExprPtr found = environment_.find_variable(syntax.text)) return found;
  std::vector<std::string> known = environment_.variable_names();
  for (const auto& bound : quantified_) known.emplace_back(bound.first);
  throw XPathError(syntax.begin, unknown_variable(syntax.text, known));
}

ExprPtr Typer::quantified(const Syntax& syntax) {
  ExprPtr range = nodes(syntax.operands[0], "'in'");
  const ExprPtr reference = environment_.variables().declare(range);
  quantified_.emplace_back(syntax.text, reference);
  ExprPtr body = make::convert(type(syntax.operands[1]), Type::boolean);
  quantified_.pop_back();
  return make::node({.kind = syntax.kind,
                     .type = Type::boolean,
                     .operands = {std::move(range), std::move(body)},
                     .text = std::string(syntax.text),
                     .variable = reference->variable});
}

std::vector<ExprPtr> Typer::predicates(const Syntax& syntax) {
  std::vector<ExprPtr> result;
  result.reserve(syntax.predicates.size());
  ++open_predicates_;
  for (const Syntax& predicate : syntax.predicates) {
    result.push_back(make::per_branch(type(predicate), [&](const ExprPtr& value) {
      if (value->type != Type::number && value->type != Type::decimal)
        return make::convert(value, Type::boolean);
      return make::compare(Comparison::equal, position(Function::position), value);
    }));
  }
  --open_predicates_;
  return result;
}

NodeTest Typer::node_test(const Syntax& step) {
  NodeTest test{.kind = step.node_kind};
  if (step.text.empty() || step.text == "*") return test;
  if (test.kind == NodeKind::instruction) {
    test.local = step.text.substr(1, step.text.size() - 2);
    return test;
  }
  auto [uri, local] = resolve(step.text, step.text_offset);
  if (local != "*") test.local = local;
  if (uri) {
    test.uri = std::move(uri);
  } else {
    test.uri = test.kind == NodeKind::element ? environment_.default_namespace() : "";
  }
  return test;
}

std::pair<std::optional<std::string>, std::string_view> Typer::resolve(std::string_view name,
                                                                       std::size_t offset) {
  const std::size_t colon = name.find(':');
  if (colon == std::string_view::npos) return {std::nullopt, name};
  const std::string_view prefix = name.substr(0, colon);
  const std::string_view local = name.substr(colon + 1);
  if (local.find(':') != std::string_view::npos) throw XPathError(offset, "a name has at most one prefix");
  auto uri = environment_.namespace_uri(prefix);
  if (!uri) {
    throw XPathError(
        offset, fmt::format("the prefix '{}' is not declared{}", prefix, environment_.prefix_remedy(prefix)));
  }
  return {std::move(uri), local};
}

}  // namespace xcsl::plan
