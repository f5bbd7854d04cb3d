// Steps and predicates. A position means nothing once a path is taken apart, so it is spelt out here: as a
// pick for `[1]` and `[last()]` from one node, as a count of siblings on the child axis, as a difference of
// ranks on the axes sideways, and as a count of the nodes before it otherwise.

#include <cmath>

#include "plan/term/translate.hpp"

namespace xcsl::plan {
namespace {

constexpr double most_chained_picks = 4;

bool calls(const Expr& expr, Function function) {
  return expr.kind == Expr::Kind::call && expr.function == function;
}

bool is_positional(const Expr& expr) {
  return calls(expr, Function::position) || calls(expr, Function::last) ||
         std::any_of(expr.operands.begin(), expr.operands.end(),
                     [](const ExprPtr& e) { return is_positional(*e); });
}

/// What the predicate says the position equals, if that is all it says.
const Expr* stated_position(const Expr& predicate) {
  if (predicate.kind != Expr::Kind::compare || predicate.comparison != Comparison::equal) return nullptr;
  if (calls(*predicate.operands[0], Function::position)) return predicate.operands[1].get();
  return calls(*predicate.operands[1], Function::position) ? predicate.operands[0].get() : nullptr;
}

/// The position that the predicate names with a literal, or 0.
double fixed_position(const Expr& predicate) {
  const Expr* position = stated_position(predicate);
  const bool whole = position != nullptr && position->kind == Expr::Kind::number && position->number >= 1 &&
                     position->number == std::floor(position->number);
  return whole ? position->number : 0;
}

bool names_last(const Expr& predicate) {
  const Expr* position = stated_position(predicate);
  return position != nullptr && calls(*position, Function::last);
}

/// The siblings of `child` that `step` selects from `parents`: those before it, or with the child axis all of
/// them.
TermRef like_siblings(Terms& terms, TermRef parents, Step step, TermRef child, Axis axis) {
  if (!step.is_correlated() || parents->is_node()) {
    step.axis = axis;
    return extend(terms, axis == Axis::child ? terms.up(child) : child, step);
  }
  // In `//a[@k = $k][1]` they are found through the same join as `child`, and not by walking from it.
  return filter(terms, extend(terms, parents, step), [&](TermRef node) {
    const TermRef is_sibling = terms.equal(terms.order(terms.up(node)), terms.order(terms.up(child)));
    if (axis == Axis::child) return is_sibling;
    return terms.all({is_sibling, terms.compare(Comparison::less, terms.order(node), terms.order(child))});
  });
}

/// Whether it holds a node against a limit that is the reader's, as `@day <= current()/@day` does.
bool has_moving_limit(const Step& step) {
  bool found = false;
  PartWalker().walk(step.predicate, [&](TermRef part) {
    const auto is_readers = [&](Var var) { return var != step.var && part->uses(var); };
    found |= part->op == Op::compare && is_ordering(part->as<Comparison>()) && part->free.size() > 1 &&
             std::ranges::any_of(step.predicate->free, is_readers);
  });
  return found;
}

}  // namespace

TermRef Translator::filter_at(TermRef path, const OfNode& predicate) {
  return filter(terms_, path, [&](TermRef node) {
    terms_.place_like(node->var, path);
    return predicate(node);
  });
}

TermRef Translator::step(const Expr& expr, const Context& context) {
  const TermRef input = translate(*expr.operands[0], context);
  const auto positional = [](const ExprPtr& predicate) { return is_positional(*predicate); };
  if (std::none_of(expr.predicates.begin(), expr.predicates.end(), positional)) {
    return step_from_node(input, expr, context);
  }
  if (expr.axis == Axis::child && (context.in_pattern || !is_single(input))) {
    return children(input, expr, expr.predicates.size(), context);
  }
  if (input->is_node()) return step_from_node(input, expr, context);
  if (const Path path = decompose(input); is_single(input) && path.origin->is_node()) {
    // From `..` the node is known, and the result stays a path that later steps can continue.
    TermRef reached = path.origin;
    for (const Step& single : path.steps) {
      if (single.axis == Axis::parent) reached = terms_.up(reached);
      if (single.axis == Axis::attribute) reached = terms_.attribute(reached, single.test);
    }
    if (reached->op == Op::nothing) return reached;
    return terms_.conditional(exists(terms_, input), step_from_node(reached, expr, context),
                              terms_.nothing());
  }
  const Var var = terms_.fresh();
  terms_.place_like(var, input);
  const TermRef from_each = step_from_node(terms_.node(var), expr, context);
  return terms_.make({.op = Op::flat_map, .type = Type::nodes, .args = {input, from_each}, .var = var});
}

/// `node` may be any path if no predicate is positional.
TermRef Translator::step_from_node(TermRef node, const Expr& expr, const Context& context) {
  const bool reverse = goes_up(expr.axis) || looks_back(expr.axis);
  TermRef path = extend(terms_, node, expr.axis, expr.test);
  bool on_the_axis = true;
  for (std::size_t i = 0; i < expr.predicates.size(); ++i) {
    const Expr& predicate = *expr.predicates[i];
    const double position = fixed_position(predicate);
    const bool picks = position == 1 || names_last(predicate);
    if (on_the_axis && expr.axis == Axis::child && is_positional(predicate) && !picks) {
      path = children(node, expr, i + 1, context);
    } else if (on_the_axis && is_sibling(expr.axis) && position > 1 && path->op == Op::step) {
      path = nth_sibling(node, expr.axis, path, position);
      on_the_axis = false;
    } else if (on_the_axis && goes_sideways(expr.axis) && is_positional(predicate) && !picks &&
               (position == 0 || position > most_chained_picks) && path->op == Op::step &&
               terms_.document_of(node)) {
      path = by_ranks(node, path, predicate, context);
      on_the_axis = false;
    } else {
      path = apply(path, predicate, reverse, context);
      on_the_axis = on_the_axis && !is_positional(predicate);
    }
  }
  return path;
}

/// The child step with its first `predicates`.
TermRef Translator::children(TermRef parents, const Expr& expr, std::size_t predicates,
                             const Context& context) {
  const auto all = std::span(expr.predicates).first(predicates);
  const auto positional = std::ranges::find_if(all, [](const ExprPtr& each) { return is_positional(*each); });
  const Step plain = {Axis::child, expr.test, terms_.fresh(), terms_.boolean(true)};
  const TermRef apart = among_children(parents, plain, all, context);
  if (context.in_pattern || parents->is_node()) return apart;

  // In `//rate[@day <= $day][last()]` each context has its own list of rates. If they have one parent, as
  // they mostly do, the last of that list is the answer, and no rate need ask for its own position.
  TermRef list = among_children(parents, plain, {all.begin(), positional}, context);
  if (list->op != Op::step || !has_moving_limit(decompose(list).steps.back())) return apart;
  const OfNode parent = [&](TermRef node) { return terms_.order(terms_.up(node)); };
  const auto has_several = [&](TermRef children) {
    return terms_.compare(Comparison::less, fold(terms_, children, Fold::min, parent),
                          fold(terms_, children, Fold::max, parent));
  };
  // The first is the same for all contexts, and mostly spares them the second.
  const TermRef has_several_parents =
      terms_.all({has_several(extend(terms_, parents, plain)), has_several(list)});
  for (const ExprPtr& predicate : std::span(positional, all.end()))
    list = apply(list, *predicate, false, context);
  return terms_.conditional(has_several_parents, apart, list);
}

TermRef Translator::among_children(TermRef parents, const Step& step, std::span<const ExprPtr> predicates,
                                   const Context& context) {
  Step kept = step;
  for (const ExprPtr& predicate : predicates) {
    const Var var = terms_.fresh();
    terms_.place_like(var, parents);
    const TermRef child = terms_.node(var);
    const auto siblings = [&](Axis axis) { return like_siblings(terms_, parents, kept, child, axis); };
    const auto position = [&] {
      return terms_.calculate(Arithmetic::add, count(terms_, siblings(Axis::preceding_sibling)),
                              terms_.number(1));
    };
    const auto last = [&] { return count(terms_, siblings(Axis::child)); };
    const TermRef holds = fixed_position(*predicate) == 1
                              ? terms_.negation(exists(terms_, siblings(Axis::preceding_sibling)))
                              : translate(*predicate, {child, context.current, position, last});
    kept = {Axis::child, step.test, var,
            terms_.all({terms_.substitute(kept.predicate, kept.var, child), holds})};
  }
  return extend(terms_, parents, kept);
}

/// The nodes that `path`, one step sideways, selects are the first or the last of all like nodes. So a
/// position is the distance between two ranks among those, and a node's rank is the same for all contexts.
TermRef Translator::by_ranks(TermRef node, TermRef path, const Expr& predicate, const Context& context) {
  const Step step = decompose(path).steps.back();
  const auto along = [&](TermRef from, Axis axis) {
    return extend(terms_, from, Step{axis, step.test, step.var, step.predicate});
  };
  const auto minus = [&](TermRef a, TermRef b) { return terms_.calculate(Arithmetic::subtract, a, b); };
  const TermRef all = is_sibling(step.axis) ? along(extend(terms_, node, Axis::parent), Axis::child)
                                            : along(terms_.root(*terms_.document_of(node)), Axis::descendant);
  const TermRef size = count(terms_, path);
  const bool is_back = looks_back(step.axis);
  const TermRef ranked = filter_at(all, [&](TermRef each) {
    const TermRef rank = is_sibling(step.axis) && !step.is_correlated()
                             ? count(terms_, along(each, Axis::preceding_sibling))
                             : count_before(all, each, false);
    const TermRef position =
        is_back ? minus(size, rank) : minus(rank, minus(minus(count(terms_, all), size), terms_.number(1)));
    return terms_.choice(
        terms_.compare(Comparison::greater_equal, position, terms_.number(1)),
        translate(predicate, {each, context.current, [=] { return position; }, [=] { return size; }}),
        terms_.boolean(false));
  });
  if (step.axis != Axis::preceding) return ranked;
  // An ancestor has a rank, and yet does not precede.
  return terms_.conditional(exists(terms_, along(node, Axis::ancestor)),
                            apply(path, predicate, true, context), ranked);
}

/// A join on the number of like siblings before each node.
TermRef Translator::nth_sibling(TermRef node, Axis axis, TermRef siblings, double position) {
  const auto along = [&](TermRef from, Axis other) {
    return extend(terms_, from, Step{other, *siblings->test, siblings->var, siblings->args[1]});
  };
  const auto ordinal = [&](TermRef of) { return count(terms_, along(of, Axis::preceding_sibling)); };
  const TermRef offset = looks_back(axis)
                             ? terms_.number(-position)
                             : terms_.calculate(Arithmetic::add, count(terms_, along(node, Axis::self)),
                                                terms_.number(position - 1));
  const TermRef wanted = terms_.calculate(Arithmetic::add, ordinal(node), offset);
  const TermRef found = filter(terms_, along(extend(terms_, node, Axis::parent), Axis::child),
                               [&](TermRef sibling) { return terms_.equal(ordinal(sibling), wanted); });
  return terms_.conditional(terms_.is(node, {NodeKind::attribute}), terms_.nothing(),
                            pick(terms_, found, false));
}

TermRef Translator::count_before(TermRef path, TermRef node, bool reverse) {
  const OfNode earlier = [&](TermRef other) {
    return terms_.compare(reverse ? Comparison::greater : Comparison::less, terms_.order(other),
                          terms_.order(node));
  };
  return count(terms_, filter(terms_, path, earlier));
}

TermRef Translator::position_in(TermRef path, TermRef node, bool reverse) {
  return terms_.calculate(Arithmetic::add, count_before(path, node, reverse), terms_.number(1));
}

TermRef Translator::apply(TermRef path, const Expr& predicate, bool reverse, const Context& context) {
  const Comparison before = reverse ? Comparison::greater : Comparison::less;
  if (names_last(predicate)) return pick(terms_, path, !reverse);
  if (const double position = fixed_position(predicate); position >= 1 && position <= most_chained_picks) {
    TermRef picked = pick(terms_, path, reverse);
    for (int passed = 1; passed < position; ++passed) {
      const TermRef previous = first(
          terms_, picked, [&](TermRef node) { return terms_.order(node); }, terms_.not_a_number());
      const OfNode later = [&](TermRef node) { return terms_.compare(before, previous, terms_.order(node)); };
      picked = pick(terms_, filter(terms_, path, later), reverse);
    }
    return picked;
  }
  return filter_at(path, [&](TermRef node) {
    const auto position = [&] { return position_in(path, node, reverse); };
    return translate(predicate, {node, context.current, position, [&] { return count(terms_, path); }});
  });
}

}  // namespace xcsl::plan
