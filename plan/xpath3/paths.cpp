// Paths, predicates and match patterns. What XPath 1.0 could say keeps its form there, so that it is planned
// alike: `//(a|b)` is `//a | //b`. Any other step is a loop over the nodes before it.
#include <fmt/format.h>

#include "plan/xpath/inspect.hpp"
#include "plan/xpath/names.hpp"
#include "plan/xpath/xpath_error.hpp"
#include "plan/xpath3/typer.hpp"

namespace xcsl::plan::xpath3 {
namespace {

using Form = Syntax::Kind;

bool is_call(const Syntax& syntax, std::string_view local) {
  return syntax.kind == Form::call && syntax.name.substr(syntax.name.find(':') + 1) == local;
}

/// Whether it reads the focus that it is given: all of it, or else only its position and size.
bool reads_focus(const Syntax& syntax, bool counts_item) {
  if (is_call(syntax, "position") || is_call(syntax, "last")) return true;
  const bool has_default = syntax.kind == Form::call && (syntax.operands.empty() || is_call(syntax, "lang") ||
                                                         is_call(syntax, "id") || is_call(syntax, "key"));
  if (counts_item &&
      (has_default || syntax.kind == Form::context || syntax.kind == Form::root || syntax.kind == Form::step))
    return true;
  const std::size_t sharing =
      syntax.kind == Form::path || syntax.kind == Form::map ? 1 : syntax.operands.size();
  return std::ranges::any_of(std::span(syntax.operands).first(sharing),
                             [&](const Syntax& part) { return reads_focus(part, counts_item); });
}

/// False if in doubt.
bool is_never_a_position(const Syntax& predicate) {
  if (reads_focus(predicate, false)) return false;
  switch (predicate.kind) {
    case Form::path: return is_never_a_position(predicate.operands[1]);
    case Form::call:
      return std::ranges::any_of(std::array{"not", "exists", "empty", "contains", "starts-with", "ends-with",
                                            "matches", "normalize-space"},
                                 [&](std::string_view name) { return is_call(predicate, name); });
    default:
      return predicate.kind == Form::step || predicate.kind == Form::instance_of ||
             predicate.kind == Form::castable ||
             (predicate.kind >= Form::some && predicate.kind <= Form::node_comparison);
  }
}

/// Whether it gives, from a set of nodes, what it gives from each of them.
bool distributes(const Syntax& syntax) {
  switch (syntax.kind) {
    case Form::context:
    case Form::step: return true;
    case Form::filter:
      return distributes(syntax.operands[0]) && std::ranges::all_of(syntax.predicates, is_never_a_position);
    case Form::path:
    case Form::set_union: return std::ranges::all_of(syntax.operands, distributes);
    default: return false;
  }
}

/// `(a, b)` after a slash is `a | b`.
bool is_list_of_steps(const Syntax& syntax) {
  return syntax.kind == Form::sequence && !syntax.operands.empty() &&
         std::ranges::all_of(syntax.operands, distributes);
}

bool names_one_position(const ExprPtr& predicate) {
  if (predicate->kind != Expr::Kind::compare || predicate->comparison != Comparison::equal) return false;
  const Expr& position = *predicate->operands[1];
  return is_call_of(*predicate->operands[0], Function::position) &&
         (position.kind == Expr::Kind::number || is_call_of(position, Function::last));
}

bool calls_current(const Syntax& syntax) {
  return is_call(syntax, "current") || std::ranges::any_of(syntax.operands, calls_current) ||
         std::ranges::any_of(syntax.predicates, calls_current);
}

const Syntax& first_step(const Syntax& syntax) {
  return syntax.kind == Form::path || syntax.kind == Form::filter ? first_step(syntax.operands[0]) : syntax;
}

bool is_anchored(const Syntax& syntax) {
  const Syntax& first = first_step(syntax);
  return first.kind == Form::set_union ? std::ranges::all_of(first.operands, is_anchored)
                                       : first.kind == Form::root;
}

const Syntax& last_step(const Syntax& syntax) {
  return syntax.kind == Form::path ? syntax.operands[1] : syntax;
}

void check_pattern(const Syntax& syntax, bool is_first) {
  const bool is_start = syntax.kind == Form::root || syntax.kind == Form::variable || is_call(syntax, "id") ||
                        is_call(syntax, "key") || is_call(syntax, "doc") || is_call(syntax, "root");
  if ((is_start && is_first) || syntax.kind == Form::context) return;
  if (syntax.kind == Form::step) {
    if (syntax.axis <= Axis::attribute) return;
    throw XPathError(
        syntax.begin,
        fmt::format("a match pattern cannot step along the {} axis; use it inside a predicate (XTSE0340)",
                    axis_name(syntax.axis)));
  }
  if (syntax.kind != Form::path && syntax.kind != Form::filter && syntax.kind != Form::set_union &&
      syntax.kind != Form::intersection && syntax.kind != Form::difference) {
    throw XPathError(
        syntax.begin,
        "expected a match pattern such as order/line[@qty]; put any test in a predicate (XTSE0340)");
  }
  for (const Syntax& part : syntax.operands)
    check_pattern(part, is_first && (syntax.kind != Form::path || &part == syntax.operands.data()));
}

}  // namespace

ExprPtr Typer::root() {
  const ExprPtr node = builder_.nodes_for(context_item(), "'/'", optional_node);
  return node->kind == Expr::Kind::context
             ? make::root()
             : make::node({.kind = Expr::Kind::root, .type = Type::nodes, .operands = {node}});
}

ExprPtr Typer::step(const Syntax& syntax) {
  const ExprPtr input = builder_.nodes_for(context_item(), "a step");
  std::vector<ExprPtr> predicates;
  NodeTest test = node_test(syntax.test, predicates);
  for (ExprPtr& written : node_predicates(syntax)) predicates.push_back(std::move(written));
  // In a pattern, document-node() matches the root, which is nobody's child.
  const Axis axis =
      setting_.site == Site::pattern && test.kind == NodeKind::root && syntax.axis == Axis::child
          ? Axis::self
          : syntax.axis;
  const bool is_single = axis == Axis::self || axis == Axis::parent ||
                         (axis == Axis::attribute && test.uri && test.local) ||
                         std::ranges::any_of(predicates, names_one_position);
  const SequenceType type{ItemType::node, true, !is_single || type_of(*input).may_be_many};
  const std::optional<NodeTest> supplied = setting_.node_types != nullptr && axis == Axis::attribute
                                               ? setting_.node_types->default_of(test)
                                               : std::nullopt;
  if (!supplied) return typed(make::step(input, axis, std::move(test), std::move(predicates)), type);
  // No union, which the planner may widen to `@*`, where a hidden attribute is not found.
  const OfValue given_or_supplied = [&](const ExprPtr& item) {
    const ExprPtr element = as_nodes(item);
    return typed(make::conditional(exists(make::step(element, axis, test)),
                                   make::step(element, axis, test, predicates),
                                   make::step(element, axis, *supplied, predicates)),
                 optional_node);
  };
  return typed(
      type.may_be_many ? as_nodes(builder_.for_each(input, given_or_supplied)) : given_or_supplied(input),
      type);
}

ExprPtr Typer::from_nodes(const ExprPtr& nodes, const Syntax& syntax) {
  const Override focus(focus_, {nodes});
  if (!is_list_of_steps(syntax)) return type(syntax);
  std::vector<ExprPtr> branches = typed_operands(syntax);
  return make::joined(Expr::Kind::set_union, std::move(branches));
}

ExprPtr Typer::path(const Syntax& syntax) {
  const Syntax& next = syntax.operands[1];
  const ExprPtr inputs = builder_.converted(type(syntax.operands[0]), any_nodes, "'/'", "XPTY0019");
  if (distributes(next) || is_list_of_steps(next)) return from_nodes(as_nodes(inputs), next);
  const ExprPtr results = builder_.map(inputs, [&](const Focus& each) {
    const Override focus(focus_, {as_nodes(each.item), each.position, each.size});
    return guarded([&] { return type(next); });
  });
  const SequenceType known = type_of(*results);
  if (known.item == ItemType::node) return as_nodes(results);
  return known.item == ItemType::item ? tree_function("path-result", Type::items, known, {results}) : results;
}

ExprPtr Typer::predicate(const Syntax& syntax) {
  const ExprPtr value = guarded([&] { return type(syntax, syntax.kind != Form::conditional); });
  const SequenceType known = type_of(*value);
  if (!is_numeric(known.item) && known.item != ItemType::item && known.item != ItemType::any_atomic)
    return as_condition(value);
  if (is_numeric(known.item) && !known.may_be_many)
    return make::compare(Comparison::equal, focus_.position(), as_double(value));
  return builtin("holds-at", Type::boolean, {ItemType::boolean}, {value, focus_.position()});
}

std::vector<ExprPtr> Typer::node_predicates(const Syntax& syntax) {
  const auto asking = [](Function function) {
    return [function] { return typed(make::call(function, Type::number, {}), {ItemType::integer}); };
  };
  const Override focus(focus_, {make::context(), asking(Function::position), asking(Function::last)});
  std::vector<ExprPtr> predicates;
  for (const Syntax& each : syntax.predicates) {
    const bool names_matched = &syntax == matched_ && calls_current(each);
    predicates.push_back(!names_matched ? predicate(each)
                                        : builder_.let(make::context(), [&](const ExprPtr& node) {
                                            const Override current(current_, node);
                                            return predicate(each);
                                          }));
  }
  return predicates;
}

ExprPtr Typer::filter(ExprPtr value, const Syntax& syntax) {
  if (value->type != Type::nodes) {
    for (const Syntax& each : syntax.predicates) value = filter_items(value, each);
    return value;
  }
  std::vector<ExprPtr> predicates = node_predicates(syntax);
  const bool may_be_many =
      type_of(*value).may_be_many && std::ranges::none_of(predicates, names_one_position);
  return make::node({.kind = Expr::Kind::filter,
                     .type = Type::nodes,
                     .operands = {value},
                     .predicates = std::move(predicates),
                     .sequence = SequenceType{ItemType::node, true, may_be_many}});
}

ExprPtr Typer::filter_items(const ExprPtr& items, const Syntax& predicate) {
  const SequenceType picked{type_of(*items).item, true};
  if (is_call(predicate, "last") && predicate.operands.empty())
    return builtin("last-item", Type::items, picked, {boxed(items)});
  if (!reads_focus(predicate, true) && !is_never_a_position(predicate)) {
    const ExprPtr position = guarded([&] { return type(predicate); });
    if (is_numeric(type_of(*position).item) && !type_of(*position).may_be_many)
      return builtin("item-at", Type::items, picked, {boxed(items), as_double(position)});
  }
  return builder_.map(items, [&](const Focus& each) {
    const Override focus(focus_, each);
    return choose(this->predicate(predicate), each.item, empty_sequence());
  });
}

NodeTest Typer::node_test(const TestSyntax& written, std::vector<ExprPtr>& predicates) {
  NodeTest test{.kind = written.kind};
  if (!written.annotation.empty()) {
    // Without a schema, elements are xs:untyped and attributes xs:untypedAtomic.
    const Name type = resolve(written.annotation, written.offset, "");
    const bool is_complex =
        type.local == "anyType" || type.local == "untyped" || type.local == "anySimpleType";
    if (!is_complex || type.uri != schema_namespace) atomic_type(written.annotation, written.offset);
    const bool is_simple =
        type.local == "untypedAtomic" || type.local == "anyAtomicType" || type.local == "anySimpleType";
    if (type.local != "anyType" && !(test.kind == NodeKind::attribute ? is_simple : type.local == "untyped"))
      predicates.push_back(make::boolean(false));
  }
  if (written.name.empty()) return test;
  if (test.kind == NodeKind::root) {
    predicates.push_back(
        exists(make::step(make::context(), Axis::child,
                          node_test({NodeKind::element, written.name, {}, written.offset}, predicates))));
  } else if (test.kind == NodeKind::instruction) {
    test.local = written.name;
  } else {
    Name name = resolve(written.name, written.offset,
                        test.kind == NodeKind::element ? environment_.default_namespace() : "");
    if (name.local != "*") test.local = name.local;
    test.uri = std::move(name.uri);
  }
  return test;
}

// XSLT 3.0, section 5.5.
ExprPtr Typer::pattern(const Syntax& syntax) {
  check_pattern(syntax, true);
  std::vector<ExprPtr> parts;
  if (syntax.kind == Form::set_union || syntax.kind == Form::intersection ||
      syntax.kind == Form::difference) {
    for (const Syntax& part : syntax.operands) parts.push_back(pattern(part));
    if (syntax.kind == Form::set_union)
      return make::located(make::joined(Expr::Kind::set_union, std::move(parts)), source_, syntax.begin,
                           syntax.end);
    return make::call(
        syntax.kind == Form::intersection ? Function::set_intersection : Function::set_difference,
        Type::nodes, std::move(parts));
  }
  const Override matched(matched_, &last_step(syntax));
  const Syntax& first = first_step(syntax);
  if (syntax.kind == Form::path &&
      (first.kind == Form::set_union || first.kind == Form::difference || first.kind == Form::intersection) &&
      distributes(syntax.operands[1]))
    return from_nodes(pattern(syntax.operands[0]), syntax.operands[1]);
  if (syntax.kind == Form::filter &&
      (is_anchored(syntax) || std::ranges::all_of(syntax.predicates, is_never_a_position)))
    return filter(pattern(syntax.operands[0]), syntax);
  if (first.kind == Form::root || first.kind == Form::variable || first.kind == Form::call)
    return builder_.nodes_for(type(syntax), "a match pattern");
  if (first.kind == Form::step && first.test.kind == NodeKind::root) return from_nodes(make::root(), syntax);
  const ExprPtr anywhere = make::step(make::root(), Axis::descendant_or_self, {});
  if (distributes(syntax)) return from_nodes(anywhere, syntax);
  return builder_.nodes_for(builder_.map(anywhere,
                                         [&](const Focus& each) {
                                           const Override focus(focus_, each);
                                           return type(syntax);
                                         }),
                            "a match pattern");
}

}  // namespace xcsl::plan::xpath3
