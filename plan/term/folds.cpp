#include "plan/term/folds.hpp"

#include <utility>

#include "plan/term/ids.hpp"
#include "plan/term/unions.hpp"

namespace xcsl::plan {
namespace {

using Steps = std::span<const Step>;

Unstreamable may_repeat() {
  return {"it counts or adds nodes on a path that can reach one node in several ways",
          "Write the path from the top down, with the other conditions in predicates."};
}

TermRef empty_result(Terms& terms, Fold fold) {
  switch (fold) {
    case Fold::exists: return terms.boolean(false);
    case Fold::count:
    case Fold::sum: return terms.number(0);
    case Fold::decimal_sum: return terms.make({.type = Type::decimal, .text = "0"});
    case Fold::item_sum:
    case Fold::exact_item_sum: return terms.absent(Type::items);
    case Fold::min:
    case Fold::max: return terms.not_a_number();
    default: return terms.string("");
  }
}

TermRef binder(Terms& terms, Op op, TermRef source, TermRef filter, const Folding& folding) {
  return terms.make({.op = op,
                     .type = folding.otherwise->type,
                     .args = {source, filter, folding.body, folding.by, folding.otherwise},
                     .code = static_cast<std::uint8_t>(folding.fold),
                     .var = folding.var});
}

bool only_children(Steps steps) {
  return std::all_of(steps.begin(), steps.end(), [](const Step& step) {
    return step.axis == Axis::child || step.axis == Axis::attribute;
  });
}

/// Whether the steps lead from one node to no more nodes than it has ancestors.
bool reach_few(Steps steps) {
  return std::ranges::all_of(steps, [](const Step& step) { return step.is_single() || goes_up(step.axis); });
}

class Normaliser {
 public:
  Normaliser(Terms& terms, const Folding& folding) : terms_(terms), folding_(folding) {}

  TermRef over(TermRef whole) {
    const auto [origin, steps] = decompose(whole);
    switch (origin->op) {
      case Op::nothing: return folding_.otherwise;
      case Op::conditional:
        return terms_.conditional(origin->args[0], over(origin->args[1], steps),
                                  over(origin->args[2], steps));
      case Op::set_union: return over_union(origin->args, steps);
      case Op::pick: return over_pick(origin, steps);
      case Op::flat_map: return over_flat_map(origin, steps);
      case Op::call: return fold_by_id(terms_, origin, steps, folding_);
      default: return from_node(origin, steps);
    }
  }

 private:
  TermRef over(TermRef path, Steps steps) { return over(extend(terms_, path, steps)); }
  TermRef at(TermRef term, TermRef node) { return terms_.substitute(term, folding_.var, node); }

  TermRef of_one(TermRef node) {
    const TermRef body = at(folding_.body, node);
    if (folding_.fold == Fold::sum) return terms_.calculate(Arithmetic::add, folding_.otherwise, body);
    if (folding_.fold != Fold::first) return body;
    const TermRef by = at(folding_.by, node);
    if ((by->op == Op::negate ? by->args[0] : by)->op == Op::order) return body;
    return terms_.conditional(terms_.equal(by, by), body, folding_.otherwise);
  }

  TermRef from_node(TermRef node, Steps steps) {
    if (steps.empty()) return of_one(node);
    const Step& step = steps[0];
    if (step.is_single()) {
      const TermRef next = step.axis == Axis::self     ? node
                           : step.axis == Axis::parent ? terms_.up(node)
                                                       : terms_.attribute(node, step.test);
      const TermRef condition = passes(terms_, step, next);
      if (condition->is_constant(false)) return folding_.otherwise;
      return terms_.conditional(condition, over(next, steps.subspan(1)), folding_.otherwise);
    }
    if (node->op == Op::attribute && step.axis != Axis::following) return from_attribute(node, steps);
    if (node->op == Op::root && !goes_down(step.axis)) {
      return step.axis == Axis::ancestor_or_self ? with_axis(node, steps, Axis::self) : folding_.otherwise;
    }
    if (goes_up(step.axis)) return from_ancestors(node, steps);

    const auto turn =
        std::find_if(steps.begin() + 1, steps.end(), [](const Step& s) { return !goes_down(s.axis); });
    if (turn != steps.end()) return turning(node, steps, static_cast<std::size_t>(turn - steps.begin()));
    if (steps.back().is_single())
      return to_attribute(extend(terms_, node, steps.first(steps.size() - 1)), steps.back());
    return normal(extend(terms_, node, steps));
  }

  TermRef normal(TermRef path) { return binder(terms_, Op::fold, path, terms_.boolean(true), folding_); }

  TermRef with_axis(TermRef node, Steps steps, Axis axis) {
    std::vector<Step> changed(steps.begin(), steps.end());
    changed[0].axis = axis;
    return over(node, changed);
  }

  TermRef from_attribute(TermRef attribute, Steps steps) {
    const TermRef element = attribute->args[0];
    switch (steps[0].axis) {
      case Axis::descendant_or_self: return with_axis(attribute, steps, Axis::self);
      case Axis::ancestor: return with_axis(element, steps, Axis::ancestor_or_self);
      case Axis::preceding: return over(element, steps);
      case Axis::ancestor_or_self: {
        const TermRef both = unite(terms_, {attribute, extend(terms_, element, Axis::ancestor_or_self)});
        return with_axis(both, steps, Axis::self);
      }
      default: return folding_.otherwise;
    }
  }

  TermRef to_attribute(TermRef elements, const Step& step) {
    const Var element = terms_.fresh();
    const TermRef attribute = terms_.attribute(terms_.node(element), step.test);
    const Step having{Axis::self, {.kind = NodeKind::element}, element, passes(terms_, step, attribute)};
    return fold(terms_, extend(terms_, elements, having),
                rebind(folding_, element, [&](TermRef term) { return at(term, attribute); }));
  }

  TermRef from_ancestors(TermRef node, Steps steps) {
    const TermRef ancestors = extend(terms_, node, steps[0]);
    const Steps rest = steps.subspan(1);
    if (rest.empty()) return normal(ancestors);
    if (rest.size() == 1 && rest[0].axis == Axis::attribute && rest[0].is_single()) {
      return to_attribute(ancestors, rest[0]);
    }
    const OfNode below = [&](TermRef ancestor) { return extend(terms_, ancestor, rest); };
    if (is_idempotent(folding_.fold)) return nest(terms_, ancestors, below, folding_);
    const OfNode subtotal = [&](TermRef ancestor) { return over(below(ancestor)); };
    // The outermost ancestor's descendants include those of all the others.
    if (goes_deep(rest[0].axis)) return first(terms_, ancestors, subtotal, folding_.otherwise);
    if (reach_few(rest)) return by_order(extend(terms_, ancestors, rest));
    if (!only_children(rest)) throw may_repeat();

    // No node is at one depth below two ancestors, so subtotals add up, but not in document order.
    const Fold adding = folding_.fold == Fold::count ? Fold::sum : folding_.fold;
    const TermRef total = fold(terms_, ancestors, adding, subtotal);
    if (!is_ordered(folding_.fold)) return total;
    const TermRef contributing = count(
        terms_, filter(terms_, ancestors, [&](TermRef ancestor) { return exists(terms_, below(ancestor)); }));
    return terms_.conditional(terms_.compare(Comparison::greater, contributing, terms_.number(1)),
                              by_order(extend(terms_, ancestors, rest)), total);
  }

  /// The nodes are told apart by their order, so the path may meet one twice, or meet them in any order.
  TermRef by_order(TermRef path) {
    const TermRef rows = fold(terms_, path, Fold::store, [&](TermRef item) {
      return terms_.row({terms_.order(item), at(folding_.body, item)});
    });
    return fold_distinct(terms_, rows, folding_);
  }

  /// The path goes down until `steps[turn]`.
  TermRef turning(TermRef node, Steps steps, std::size_t turn) {
    if (const TermRef path = turned_round(node, steps.first(turn), steps[turn]))
      return over(path, steps.subspan(turn + 1));
    const TermRef below = extend(terms_, node, steps.first(turn));
    const Steps rest = steps.subspan(turn);
    if (is_idempotent(folding_.fold))
      return nest(
          terms_, below, [&](TermRef n) { return extend(terms_, n, rest); }, folding_);
    if (reach_few(rest)) return by_order(extend(terms_, below, rest));
    if (node->op != Op::root || turn != 1 || steps[0].axis != Axis::descendant ||
        rest[0].axis != Axis::ancestor)
      throw may_repeat();
    // `//a/ancestor::b` is `//b[.//a]`.
    Step above = rest[0];
    above.axis = Axis::descendant_or_self;
    return over(having(extend(terms_, node, above), steps[0]), rest.subspan(1));
  }

  TermRef having(TermRef path, const Step& step) {
    return filter(terms_, path, [&](TermRef node) { return exists(terms_, extend(terms_, node, step)); });
  }

  /// The same nodes as `node/downward/back`, on a path that meets each once. Null if there is none, or no
  /// need.
  TermRef turned_round(TermRef node, Steps downward, Step back) {
    Step down = downward.back();
    const bool counts = !is_idempotent(folding_.fold);
    if (counts && goes_sideways(back.axis) && !is_sibling(back.axis))
      return beyond(extend(terms_, node, downward), back);
    const bool to_children = down.axis == Axis::child || down.axis == Axis::descendant;
    if (back.axis == Axis::parent && counts && (to_children || down.axis == Axis::attribute)) {
      // `a/..` is `.[a]`
      if (to_children) down.axis = Axis::child;
      back.axis = Axis::self;
    } else if (is_sibling(back.axis) && to_children &&
               (counts || (!down.is_correlated() && !back.is_correlated()))) {
      // `a/following-sibling::b` is `b[preceding-sibling::a]`
      down.axis = looks_back(back.axis) ? Axis::following_sibling : Axis::preceding_sibling;
      back.axis = Axis::child;
    } else {
      return nullptr;
    }
    TermRef parents = extend(terms_, node, downward.first(downward.size() - 1));
    if (downward.back().axis == Axis::descendant) parents = extend(terms_, parents, Axis::descendant_or_self);
    return having(extend(terms_, parents, back), down);
  }

  /// What follows some node follows the first to end, and what precedes some node precedes the last.
  TermRef beyond(TermRef anchors, Step step) {
    const std::optional<std::uint32_t> document = terms_.document_of(anchors);
    if (!document) return nullptr;
    const bool precedes = looks_back(std::exchange(step.axis, Axis::descendant));
    const TermRef limit = fold(terms_, anchors, precedes ? Fold::max : Fold::min, [&](TermRef anchor) {
      return precedes ? terms_.order(anchor) : terms_.end_order(anchor);
    });
    return filter(terms_, extend(terms_, terms_.root(*document), step), [&](TermRef node) {
      return precedes ? terms_.compare(Comparison::less, terms_.end_order(node), limit)
                      : terms_.compare(Comparison::greater, terms_.order(node), limit);
    });
  }

  TermRef over_flat_map(TermRef map, Steps steps) {
    const OfNode inner = [&](TermRef node) {
      return extend(terms_, terms_.substitute(map->args[1], map->var, node), steps);
    };
    if (is_single(map->args[0])) {
      return first(
          terms_, map->args[0], [&](TermRef node) { return over(inner(node)); }, folding_.otherwise);
    }
    if (is_idempotent(folding_.fold)) return nest(terms_, map->args[0], inner, folding_);
    const Path each = decompose(extend(terms_, map->args[1], steps));
    if (!is_single(each.origin) || !reach_few(each.steps)) throw may_repeat();
    return by_order(extend(terms_, map, steps));
  }

  TermRef over_pick(TermRef picked, Steps steps) {
    const TermRef candidates = picked->args[0];
    const bool last = picked->picks_last();
    if (is_join_below(candidates, steps)) {
      // In `table[1]/row[@id = $x]` the pick becomes a predicate, so that the rows can be indexed.
      const TermRef chosen = first(
          terms_, candidates, [&](TermRef node) { return terms_.order(node); }, terms_.not_a_number(), last);
      return over(
          filter(terms_, candidates, [&](TermRef node) { return terms_.equal(terms_.order(node), chosen); }),
          steps);
    }
    return first(
        terms_, candidates, [&](TermRef node) { return over(node, steps); }, folding_.otherwise, last);
  }

  static bool is_join_below(TermRef candidates, Steps steps) {
    const Path path = decompose(candidates);
    const auto is_plain = [](const Step& s) {
      return (goes_down(s.axis) || s.is_single()) && !s.is_correlated();
    };
    const auto many = std::find_if(steps.begin(), steps.end(), [](const Step& s) { return !s.is_single(); });
    return path.origin->is_node() && std::all_of(path.steps.begin(), path.steps.end(), is_plain) &&
           std::all_of(many, steps.end(), [](const Step& s) { return goes_down(s.axis); }) &&
           std::any_of(many, steps.end(), [](const Step& s) { return s.is_correlated(); });
  }

  TermRef over_union(std::vector<TermRef> paths, Steps steps) {
    if (const TermRef merged = is_idempotent(folding_.fold) ? nullptr : merge_siblings(terms_, paths))
      return over(merged, steps);
    if (is_ordered(folding_.fold)) {
      const TermRef merged = merge_alike(terms_, paths);
      return merged != nullptr ? over(merged, steps) : by_order(extend(terms_, unite(terms_, paths), steps));
    }
    for (TermRef& path : paths) path = extend(terms_, path, steps);
    return is_idempotent(folding_.fold) ? combine(paths) : add_up(std::move(paths));
  }

  TermRef combine(const std::vector<TermRef>& paths) {
    std::vector<TermRef> parts = paths;
    for (TermRef& part : parts) part = over(part);
    if (folding_.fold == Fold::exists) return terms_.any(parts);
    if (concatenates(folding_.fold)) return terms_.concat(parts);
    for (std::size_t i = 0; i < parts.size(); ++i) {
      const TermRef by =
          folding_.fold != Fold::first
              ? folding_.by
              : fold(terms_, paths[i], Fold::min, [&](TermRef node) { return at(folding_.by, node); });
      parts[i] = terms_.row({by, parts[i]});
    }
    const Var var = terms_.fresh();
    const TermRef row = terms_.row_variable(var);
    return loop(terms_, terms_.concat(parts), terms_.boolean(true),
                {folding_.fold, var, terms_.column(row, 1, folding_.body->type),
                 terms_.column(row, 0, Type::number), folding_.otherwise});
  }

  TermRef added(TermRef a, TermRef b) {
    if (a->type != Type::items) return terms_.calculate(Arithmetic::add, a, b);
    return terms_.builtin("sum", Type::items, {terms_.concat({a, b}, Type::items), folding_.otherwise});
  }

  /// Each path contributes the nodes that no later path has.
  TermRef add_up(std::vector<TermRef> paths) {
    std::stable_partition(paths.begin(), paths.end(), [](TermRef path) { return is_single(path); });
    TermRef total = nullptr;
    for (std::size_t i = 0; i < paths.size(); ++i) {
      TermRef own = paths[i];
      for (const TermRef later : std::span(paths).subspan(i + 1)) {
        if (!intersect(final_test(paths[i]), final_test(later))) continue;
        own =
            filter(terms_, own, [&](TermRef node) { return terms_.negation(contains(terms_, later, node)); });
      }
      total = total != nullptr ? added(total, over(own)) : over(own);
    }
    return total;
  }

  Terms& terms_;
  const Folding& folding_;
};

}  // namespace

Folding folding(Terms& terms, Fold fold, const OfNode& body) {
  const Var var = terms.fresh();
  return {fold, var, body(terms.node(var)), terms.number(0), empty_result(terms, fold)};
}

Folding folding_of(TermRef fold_or_loop) {
  const std::vector<TermRef>& args = fold_or_loop->args;
  return {fold_or_loop->as<Fold>(), fold_or_loop->var, args[body_arg], args[by_arg], args[otherwise_arg]};
}

Folding rebind(const Folding& folding, Var var, const Rewrite& rewrite) {
  return {folding.fold, var, rewrite(folding.body), rewrite(folding.by), folding.otherwise};
}

TermRef fold(Terms& terms, TermRef path, const Folding& folding) {
  return Normaliser(terms, folding).over(path);
}

TermRef fold(Terms& terms, TermRef path, Fold kind, const OfNode& body) {
  return fold(terms, path, folding(terms, kind, body));
}

TermRef exists(Terms& terms, TermRef path) {
  // There is a first node if there is any.
  if (path->op == Op::pick) return exists(terms, path->args[0]);
  return fold(terms, path, Fold::exists, [&](TermRef) { return terms.boolean(true); });
}

TermRef count(Terms& terms, TermRef path) {
  return fold(terms, path, Fold::count, [&](TermRef) { return terms.number(1); });
}

TermRef first(Terms& terms, TermRef path, const OfNode& body, TermRef otherwise, bool last) {
  Folding picking = folding(terms, Fold::first, body);
  const TermRef order = terms.order(terms.node(picking.var));
  picking.by = last ? terms.negate(order) : order;
  picking.otherwise = otherwise;
  return fold(terms, path, picking);
}

TermRef contains(Terms& terms, TermRef path, TermRef node) {
  return exists(
      terms, filter(terms, path, [&](TermRef n) { return terms.equal(terms.order(n), terms.order(node)); }));
}

TermRef nest(Terms& terms, TermRef outer, const OfNode& inner, const Folding& folding) {
  if (folding.fold == Fold::exists) {
    return exists(terms, filter(terms, outer, [&](TermRef node) { return exists(terms, inner(node)); }));
  }
  Folding nested = folding;
  nested.var = terms.fresh();
  const TermRef path = inner(terms.node(nested.var));
  nested.body = fold(terms, path, folding);
  if (folding.fold == Fold::first) {
    nested.by =
        fold(terms, path, Fold::min, [&](TermRef n) { return terms.substitute(folding.by, folding.var, n); });
  }
  return fold(terms, outer, nested);
}

TermRef loop(Terms& terms, TermRef source, TermRef filter, const Folding& folding) {
  return binder(terms, Op::loop, source, filter, folding);
}

TermRef fold_distinct(Terms& terms, TermRef rows, const Folding& folding) {
  const Var var = terms.fresh();
  const TermRef body = terms.column(terms.row_variable(var), 1, folding.body->type);
  return loop(terms, terms.make({Op::distinct, Type::string, {rows}}), terms.boolean(true),
              {folding.fold, var, body, terms.number(0), folding.otherwise});
}

}  // namespace xcsl::plan
