#include "plan/term/translate.hpp"

#include <fmt/core.h>

#include "plan/term/sequences.hpp"
#include "plan/xml/namespaces.hpp"
#include "plan/xpath/inspect.hpp"
#include "plan/xpath/make.hpp"

namespace xcsl::plan {
namespace {

constexpr std::size_t deepest_translation = 400;

Unstreamable tokens_as_nodes() {
  return {"it uses the tokens of str:tokenize() or str:split() as elements",
          "Compare them, count them, or test them in a predicate."};
}

Unstreamable only_on_trees(const Expr& call) {
  return {fmt::format("{} works on whole nodes",
                      call.source().empty() ? "a function or an instruction in it" : call.source()),
          "Move that call into a rule of its own, on the smallest context."};
}

}  // namespace

Translator::Translator(Terms& terms, const RuleSet& rules) : terms_(terms) {
  for (const Binding& global : rules.globals) variables_[global.variable] = {global.value.get(), true};
}

TermRef Translator::pattern(const Expr& selector) {
  depth_ = 0;
  const TermRef root = terms_.root(0);
  return terms_.make_closed(
      [&] { return translate(selector, {.node = root, .current = root, .in_pattern = true}); });
}

void Translator::enter(const Rule& rule, TermRef current) {
  depth_ = 0;
  // Rules on the same contexts may share their lets, which are then translated once.
  current_ = current;
  for (const Binding& let : rule.lets) {
    Variable& known = variables_[let.variable];
    if (known.value != let.value.get() || known.current != current)
      known = {let.value.get(), false, nullptr, current};
  }
}

TermRef Translator::translate(const Expr& expr, const Context& context) {
  const TermRef term = lazily(expr, context);
  if (term->type != Type::items) return term;
  if (expr.type == Type::nodes) throw tokens_as_nodes();
  return written_out(terms_, term);
}

TermRef Translator::lazily(const Expr& expr, const Context& context) {
  if (++depth_ > deepest_translation) {
    throw Unstreamable{"its expressions and lets nest too deeply", "Split it into several smaller rules."};
  }
  const TermRef term = translate_kind(expr, context);
  --depth_;
  return expr.tests_readability ? terms_.tolerant(term) : term;
}

TermRef Translator::translate_kind(const Expr& expr, const Context& context) {
  using Kind = Expr::Kind;
  const auto part = [&](std::size_t index) {
    Context inner = context;
    inner.in_pattern = false;
    return lazily(*expr.operands[index], inner);
  };
  switch (expr.kind) {
    case Kind::boolean: return terms_.boolean(expr.number != 0);
    case Kind::number: return terms_.number(expr.number);
    case Kind::string: return terms_.string(expr.text);
    case Kind::variable: return variable(expr.variable);
    case Kind::context: return context.node;
    case Kind::current: return context.current;
    case Kind::document: return terms_.root(static_cast<std::uint32_t>(expr.document + 1));
    case Kind::root: return root(expr, context);
    case Kind::step: return step(expr, context);
    case Kind::filter: {
      TermRef path = lazily(*expr.operands[0], context);
      for (const ExprPtr& predicate : expr.predicates)
        path = path->type == Type::items ? filter_tokens(path, *predicate, context)
                                         : apply(path, *predicate, false, context);
      return path;
    }
    case Kind::set_union: return unite(terms_, operands(expr, context));
    case Kind::logical_or: return terms_.any(operands(expr, context));
    case Kind::logical_and: return terms_.all(operands(expr, context));
    case Kind::negate: return terms_.negate(part(0));
    case Kind::call: return call(expr, context);
    case Kind::some:
    case Kind::every: return quantified(expr, context);
    case Kind::for_each: return for_each(expr, context);
    case Kind::let: variables_[expr.variable] = {.term = part(0)}; return lazily(*expr.operands[1], context);
    case Kind::apply:
      throw Unstreamable{fmt::format("{}() is recursive or very large", expr.text),
                         "Call it in a rule of its own, on the smallest context."};
    default: break;
  }
  if (expr.kind == Kind::compare && expr.operands[0]->type == Type::items) {
    const std::vector<TermRef> sides = operands(expr, context);
    return terms_.compare(expr.comparison, sides[0], sides[1]);
  }
  const TermRef first = part(0);
  const TermRef second = part(1);
  if (expr.kind == Kind::arithmetic) return terms_.calculate(expr.arithmetic, first, second);
  if (expr.kind == Kind::compare) return comparison(expr.comparison, first, second);
  const TermRef third = part(2);
  if (second->type != third->type) throw tokens_as_nodes();
  return terms_.choice(first, second, third);
}

TermRef Translator::root(const Expr& expr, const Context& context) {
  const TermRef node = expr.operands.empty() ? context.node : translate(*expr.operands[0], context);
  if (node->type == Type::items) throw tokens_as_nodes();
  if (const auto document = terms_.document_of(node)) return terms_.root(*document);
  throw Unstreamable{"it goes to the root from nodes of several documents", "Test each document by itself."};
}

std::vector<TermRef> Translator::operands(const Expr& expr, Context context) {
  context.in_pattern = context.in_pattern && expr.kind == Expr::Kind::set_union;
  std::vector<TermRef> args;
  args.reserve(expr.operands.size());
  for (const ExprPtr& operand : expr.operands) args.push_back(translate(*operand, context));
  return args;
}

TermRef Translator::variable(VariableId id) {
  Variable& known = variables_.at(id);
  if (known.term == nullptr) {
    const TermRef node = known.global ? terms_.root(0) : current_;
    known.term = lazily(*known.value, {node, node});
  }
  return known.term;
}

TermRef Translator::quantified(const Expr& expr, const Context& context) {
  const bool every = expr.kind == Expr::Kind::every;
  const Rewrite decides = [&](TermRef item) {
    variables_[expr.variable] = {.term = item};
    const TermRef satisfied = translate(*expr.operands[1], context);
    return every ? terms_.negation(satisfied) : satisfied;
  };
  const TermRef range = with_repeats(*expr.operands[0], context);
  const TermRef decided = range->type == Type::items ? some_item(terms_, range, decides)
                                                     : exists(terms_, filter_at(range, decides));
  return every ? terms_.negation(decided) : decided;
}

TermRef Translator::read_first(TermRef path, Type type, const Rewrite& read) {
  return first(
      terms_, path, [&](TermRef node) { return read(terms_.text(node)); }, terms_.absent(type));
}

TermRef Translator::first_as(TermRef path, Type type) {
  return read_first(path, type, [&](TermRef text) { return terms_.convert(text, type); });
}

TermRef Translator::reading_call(const Expr& expr, const Context& context) {
  std::vector<TermRef> arguments = operands(expr, context);
  const Rewrite read = [&](TermRef text) {
    arguments[0] = text;
    return terms_.call(expr.function, Type::number, arguments);
  };
  const Expr* nodes = nodes_behind(*expr.operands[0]);
  if (nodes == nullptr || (arguments.size() > 1 && arguments[1]->op != Op::constant))
    return read(arguments[0]);
  Context inner = context;
  inner.in_pattern = false;
  const TermRef path = lazily(*nodes, inner);
  return path->type == Type::items ? read(arguments[0]) : read_first(path, Type::number, read);
}

TermRef Translator::call(const Expr& expr, const Context& context) {
  if (expr.function == Function::position) return context.position ? context.position() : terms_.number(1);
  if (expr.function == Function::last) return context.last ? context.last() : terms_.number(1);
  if (expr.function == Function::timestamp || expr.function == Function::read_double)
    return reading_call(expr, context);
  if (expr.function == Function::builtin) return builtin(expr, context);
  if (const TermRef node = required_node(expr, context)) return node;
  if (expr.function == Function::id) return id_call(expr, context);
  if (expr.function == Function::on_trees && expr.text == "is-idref") return idref_test(expr, context);
  if (expr.function == Function::on_trees) throw only_on_trees(expr);
  if (expr.function >= Function::sequence && expr.function < Function::on_trees)
    return sequence_call(expr, context);
  std::vector<TermRef> arguments;
  if (expr.operands.size() == 1) {
    Context inner = context;
    inner.in_pattern = false;
    arguments = {lazily(*expr.operands[0], inner)};
    if (arguments[0]->type == Type::items) {
      if (const TermRef result = call_on_tokens(expr, arguments[0])) return result;
      throw tokens_as_nodes();
    }
  } else {
    arguments = operands(expr, context);
  }
  if (expr.function == Function::str_tokenize || expr.function == Function::str_split)
    return terms_.builtin(expr.function == Function::str_split ? "str:split" : "str:tokenize", Type::items,
                          std::move(arguments), true);
  if (expr.function == Function::lang) return language(translate(*make::context(), context), arguments[0]);
  if (expr.function == Function::or_error_text && arguments[0]->risk < Risk::fault) return arguments[0];
  if (is_scalar(expr.function)) return terms_.call(expr.function, expr.type, std::move(arguments));
  if (!is_conversion(expr.function)) return call_on_nodes(expr, arguments);

  const TermRef value = arguments[0];
  if (expr.type == Type::boolean && counted_paths_.contains(value)) {
    return compare_count(Comparison::greater, value, terms_.number(0));
  }
  if (value->type != Type::nodes) return terms_.convert(value, expr.type);
  if (expr.type == Type::boolean) return exists(terms_, value);
  return first_as(value, expr.type);
}

TermRef Translator::call_on_nodes(const Expr& expr, const std::vector<TermRef>& arguments) {
  const TermRef path = arguments[0];
  const OfNode number = [&](TermRef node) { return terms_.convert(terms_.text(node), Type::number); };
  if (const TermRef picked = subset(expr.function, arguments)) return picked;
  switch (expr.function) {
    case Function::count: {
      const TermRef counted = count(terms_, path);
      if (counted->op != Op::constant) counted_paths_[counted] = path;
      return counted;
    }
    case Function::sum: return fold(terms_, path, fold_of(expr.function), number);
    case Function::sum_decimal:
      return fold(terms_, path, fold_of(expr.function),
                  [&](TermRef node) { return terms_.convert(terms_.text(node), Type::decimal); });
    case Function::avg:
      return terms_.calculate(Arithmetic::divide, fold(terms_, path, fold_of(expr.function), number),
                              count(terms_, path));
    case Function::min:
    case Function::max: return extreme_number(path, fold_of(expr.function));
    case Function::name:
    case Function::local_name:
    case Function::namespace_uri: {
      const OfNode name = [&](TermRef node) {
        return terms_.make({Op::name, Type::string, {node}, static_cast<std::uint8_t>(expr.function)});
      };
      return first(terms_, path, name, terms_.string(""));
    }
    case Function::generate_id: {
      const OfNode id = [&](TermRef node) {
        return terms_.concat({terms_.string("id"), terms_.convert(terms_.order(node), Type::string)});
      };
      return first(terms_, path, id, terms_.string(""));
    }
    case Function::set_has_same_node: return exists(terms_, subset(Function::set_intersection, arguments));
    default: throw only_on_trees(expr);
  }
}

TermRef Translator::language(TermRef node, TermRef wanted) {
  const NodeTest name{NodeKind::attribute, std::string(xml_namespace), "lang"};
  const TermRef declared =
      extend(terms_, extend(terms_, node, Axis::ancestor_or_self), Axis::attribute, name);
  const OfNode agrees = [&](TermRef attribute) {
    return terms_.call(Function::language_matches, Type::boolean, {terms_.text(attribute), wanted});
  };
  return first(terms_, declared, agrees, terms_.boolean(false), true);
}

}  // namespace xcsl::plan
