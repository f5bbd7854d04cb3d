// XPath 3.1's sequences, and the token lists of EXSLT. The elements that str:tokenize() makes are mostly read
// only as text, and then a sequence of strings stands in for them.
#include "plan/term/sequences.hpp"
#include "plan/term/translate.hpp"
#include "plan/xpath/inspect.hpp"

namespace xcsl::plan {
namespace {

bool has_comparable_keys(ItemType type) { return !is_abstract(type) && type != ItemType::node; }

}  // namespace

TermRef Translator::for_each(const Expr& expr, const Context& context) {
  const TermRef range = lazily(*expr.operands[0], context);
  const auto body = [&](TermRef item) {
    variables_[expr.variable] = {.term = item};
    return lazily(*expr.operands[1], context);
  };
  if (!expr.position_variable)
    return range->type == Type::nodes ? for_each_node(terms_, range, body)
                                      : for_each_item(terms_, range, body);
  if (range->type == Type::items) {
    return for_each_numbered(terms_, range, [&](TermRef item, TermRef position) {
      variables_[*expr.position_variable] = {.term = position};
      return body(item);
    });
  }
  return for_each_node(terms_, range, [&](TermRef node) {
    variables_[*expr.position_variable] = {.term = position_in(range, node, false)};
    return body(node);
  });
}

/// A loop that only asks whether some item will do may meet a value twice.
TermRef Translator::with_repeats(const Expr& written, const Context& context) {
  const bool is_named =
      written.kind == Expr::Kind::variable && variables_.at(written.variable).value != nullptr;
  const Variable* const named = is_named ? &variables_.at(written.variable) : nullptr;
  const Expr& value = is_named ? *named->value : written;
  const ItemType type = type_of(value).item;
  if (!is_call_of(value, "distinct-values") || !(is_textual(type) || is_decimal(type)))
    return lazily(written, context);
  const TermRef node = is_named && named->global ? terms_.root(0) : current_;
  return lazily(*value.operands[0], is_named ? Context{node, node} : context);
}

TermRef Translator::only_node(const Expr& expr, const Context& context) {
  const TermRef path = translate(*expr.operands[0], context);
  if (is_single(path)) return path;
  const TermRef picked = pick(terms_, path, false);
  TermRef has_few = nullptr;
  try {
    has_few = terms_.compare(Comparison::less_equal, count(terms_, path), terms_.number(1));
  } catch (const Unstreamable&) {
    const OfNode order = [&](TermRef node) { return terms_.order(node); };
    has_few = terms_.equal(first(terms_, path, order, terms_.number(0)),
                           first(terms_, path, order, terms_.number(0), true));
  }
  const TermRef shown = expr.operands[2]->number != 0 ? first_as(path, Type::string) : terms_.string("");
  const TermRef failure =
      terms_.builtin("several-nodes", Type::boolean, {terms_.string(expr.operands[1]->text), shown});
  return terms_.conditional(terms_.any({has_few, failure}), picked, terms_.nothing());
}

TermRef Translator::builtin(const Expr& expr, const Context& context) {
  const std::string& name = expr.text;
  const auto items = [&] { return lazily(*expr.operands[0], context); };
  const ItemType type = expr.operands.empty() ? ItemType::none : type_of(*expr.operands[0]).item;
  if (name == "exists") return has_items(terms_, items());
  if (name == "count") return count_items(terms_, items());
  if (name == "unbox-string" || name == "unbox-double" || name == "effective-boolean")
    return unbox(terms_, name, expr.type, items());
  if (name == "distinct-values" && has_comparable_keys(type)) return distinct_items(terms_, items());
  if ((name == "min" || name == "max") && has_comparable_keys(type))
    return extreme_item(terms_, items(), name == "min");
  if (name != "sum")
    return terms_.builtin(name, expr.type, operands(expr, context), type_of(expr).may_be_many);
  std::vector<TermRef> arguments{subtotal(terms_, items(), is_decimal(type) || is_duration(type))};
  if (expr.operands.size() > 1) arguments.push_back(translate(*expr.operands[1], context));
  return terms_.builtin(name, expr.type, std::move(arguments));
}

TermRef Translator::sequence_call(const Expr& expr, const Context& context) {
  if (expr.function == Function::only_node) return only_node(expr, context);
  std::vector<TermRef> parts;
  parts.reserve(expr.operands.size());
  for (const ExprPtr& operand : expr.operands) parts.push_back(lazily(*operand, context));
  if (expr.function == Function::sequence) return terms_.concat(std::move(parts), Type::items);
  if (expr.function == Function::unbox_nodes) return path_of(terms_, parts[0]);
  if (expr.function == Function::node_order || expr.function == Function::input_order)
    return first(
        terms_, parts[0], [&](TermRef node) { return terms_.order(node); }, terms_.not_a_number());
  const TermRef items =
      parts[0]->type == Type::items
          ? parts[0]
          : for_each_node(terms_, parts[0], [&](TermRef node) { return node_item(terms_, node); });
  if (expr.function == Function::box_nodes) return items;
  return atomized(terms_, items,
                  type_of(expr).item == ItemType::string ? ItemType::string : ItemType::untyped);
}

TermRef Translator::token_as(TermRef tokens, Type type) {
  return terms_.convert(terms_.builtin("unbox-string", Type::string, {tokens}), type);
}

TermRef Translator::filter_tokens(TermRef tokens, const Expr& predicate, const Context& context) {
  const auto size = [&] { return count_items(terms_, tokens); };
  return for_each_numbered(terms_, tokens, [&](TermRef token, TermRef position) {
    return terms_.conditional(translate(predicate, {token, context.current, [=] { return position; }, size}),
                              token, terms_.absent(Type::items));
  });
}

TermRef Translator::compare_tokens(Comparison kind, TermRef tokens, TermRef other) {
  const Type type = other->type < Type::nodes ? other->type : is_ordering(kind) ? Type::number : Type::string;
  return some_item(terms_, tokens,
                   [&](TermRef token) { return comparison(kind, token_as(token, type), other); });
}

/// Null unless the function reads no more of the tokens than their text.
TermRef Translator::call_on_tokens(const Expr& expr, TermRef tokens) {
  if (expr.function == Function::to_boolean) return has_items(terms_, tokens);
  if (expr.function == Function::count) return count_items(terms_, tokens);
  if (is_conversion(expr.function)) return token_as(tokens, expr.type);
  if (expr.function != Function::sum && expr.function != Function::sum_decimal) return nullptr;
  Folding adding = folding(terms_, fold_of(expr.function),
                           [&](TermRef row) { return token_as(terms_.row_variable(row->var), expr.type); });
  return loop(terms_, tokens, terms_.boolean(true), adding);
}

}  // namespace xcsl::plan
