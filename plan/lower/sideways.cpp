// A step sideways is a step down from the parent or the root, restricted to a window in document order.
//
// - Looking back with no join, the answer is what a tap holds when the anchor starts. That is sound if each
//   item is fed by the end of the sibling that holds it (for `preceding`, by its own end).
// - A count of what follows is the total less the rest.
// - The next node is found by an equality on how many such nodes came before.
// - Otherwise the window is one more condition of the join.

#include "plan/lower/bounds.hpp"
#include "plan/lower/lowering.hpp"

namespace xcsl::plan {
namespace {

TermRef in_window(Terms& terms, Axis axis, TermRef node, TermRef anchor) {
  const TermRef earlier = looks_back(axis) ? node : anchor;
  const TermRef later = looks_back(axis) ? anchor : node;
  return terms.compare(Comparison::less, is_sibling(axis) ? terms.order(earlier) : terms.end_order(earlier),
                       terms.order(later));
}

void restrict(Terms& terms, Step& step, const OfNode& condition) {
  const Var var = terms.fresh();
  step.predicate =
      terms.all({terms.substitute(step.predicate, step.var, terms.node(var)), condition(terms.node(var))});
  step.var = var;
}

bool may_be_root_of_input(const Route& route) {
  const auto may_stay = [](const Hop& hop) {
    return (hop.axis == Axis::descendant_or_self || hop.axis == Axis::self) && !hop.test.local &&
           hop.test.kind.value_or(NodeKind::root) == NodeKind::root;
  };
  return route.document == 0 && std::ranges::all_of(route.hops, may_stay);
}

Step along(Step step, Axis axis) {
  step.axis = axis;
  return step;
}

}  // namespace

TermRef Lowering::sideways(TermRef anchor, std::vector<Step> steps, const Folding& folding) {
  const Axis axis = steps[0].axis;
  const Routes anchors = state_.routes_of(anchor);
  const TermRef scope = is_sibling(axis) ? terms_.up(anchor) : terms_.root(anchors[0].document);
  if (state_.routes_of(scope).empty()) return folding.otherwise;
  steps[0].axis = is_sibling(axis) ? Axis::child : Axis::descendant;

  TermRef result = nullptr;
  const Query unwindowed = open_query(scope, steps, folding);
  if (!unwindowed.keys && unwindowed.residual.empty() && anchor->op == Op::node) {
    const bool wants_next =
        folding.fold == Fold::first && unwindowed.folding.by == terms_.order(terms_.node(unwindowed.item));
    if (axis == Axis::preceding && steps.size() > 1) {
      result = by_subtotals(anchor, steps, folding);
    } else if (looks_back(axis)) {
      result = by_snapshot(anchor, unwindowed, is_sibling(axis));
      // A shard has not seen the document elements before its own, so for those it takes the join.
      if (result != nullptr && state_.is_for_shards && is_sibling(axis) &&
          std::ranges::any_of(state_.routes_of(scope), may_be_root_of_input)) {
        result = terms_.conditional(terms_.is(scope, {NodeKind::root}),
                                    by_window(anchor, terms_.root(0), axis, steps, folding, true), result);
      }
    } else if (folding.fold == Fold::count && (is_sibling(axis) || steps.size() == 1)) {
      steps[0].axis = axis;
      result = by_subtraction(anchor, steps);
    } else if (wants_next && is_sibling(axis)) {
      result = next_sibling(anchor, steps, folding);
    } else if (wants_next && steps.size() == 1) {
      result = next_to_start(anchor, steps[0], folding);
    }
  }
  if (result == nullptr) result = by_window(anchor, scope, axis, steps, folding, unwindowed.residual.empty());
  if (!is_sibling(axis) || !may_be_attribute(anchors)) return result;
  return terms_.conditional(terms_.negation(terms_.is(anchor, {NodeKind::attribute})), result,
                            folding.otherwise);
}

TermRef Lowering::by_window(TermRef anchor, TermRef scope, Axis axis, std::vector<Step> steps,
                            const Folding& folding, bool is_only_join) {
  // The window comes first, so that rows are sorted by their order unless another test is narrower.
  const Var var = terms_.fresh();
  steps[0].predicate = terms_.all({in_window(terms_, axis, terms_.node(var), anchor),
                                   terms_.substitute(steps[0].predicate, steps[0].var, terms_.node(var))});
  steps[0].var = var;
  Query query = open_query(scope, steps, folding);
  if (looks_back(axis)) query.timing = Timing::past;
  return is_only_join && folding.fold != Fold::exists ? by_total_or_rows(query) : answer(query);
}

TermRef Lowering::by_snapshot(TermRef anchor, Query query, bool siblings) {
  const Folding& folding = query.folding;
  const JoinSides sides = query.sides();
  if (concatenates(folding.fold) || !sides.build_knows(folding.by)) return nullptr;
  if (folding.fold != Fold::first && !sides.build_knows(folding.body)) return nullptr;
  // A sum adds in document order, so it waits for items that are still open. In `sum(preceding::*)` the
  // outermost element would be one, until the end.
  if (!siblings && is_ordered(folding.fold) && !query.hops[0].test.local) return nullptr;

  query.feeding = Feeding::at_end;
  query.snapshot_at = anchor;
  const TermRef result = answer(query);
  bool fed_in_time = true;
  const std::function<void(TermRef)> check = [&](TermRef term) {
    if (term->op == Op::read && state_.taps[term->tap()].tap.snapshot_of) {
      fed_in_time = fed_in_time && state_.taps[*state_.taps[term->tap()].tap.snapshot_of].overshoot < 0;
    }
    std::for_each(term->args.begin(), term->args.end(), check);
  };
  check(result);
  return fed_in_time ? result : nullptr;
}

/// `preceding::a/b` leaves out a `b` whose `a` is still open, so each `a` brings its own at its end.
TermRef Lowering::by_subtotals(TermRef anchor, const std::vector<Step>& steps, const Folding& folding) {
  const TermRef heads = extend(terms_, anchor, along(steps[0], Axis::preceding));
  const OfNode below = [&](TermRef head) { return extend(terms_, head, std::span(steps).subspan(1)); };
  if (is_idempotent(folding.fold)) return nest(terms_, heads, below, folding);
  const bool may_overlap =
      std::any_of(steps.begin() + 1, steps.end(), [](const Step& s) { return goes_deep(s.axis); });
  if (may_overlap || is_ordered(folding.fold)) return nullptr;
  return fold(terms_, heads, folding.fold == Fold::count ? Fold::sum : folding.fold,
              [&](TermRef head) { return fold(terms_, below(head), folding); });
}

/// Often the window holds all the items: a key's rows so far, or a trailer. Then their aggregate is the
/// answer, and the rows, of which one key may have millions, need not be gone through. Sound if the least or
/// greatest place shows that every item of the aggregate is in the window.
TermRef Lowering::by_total_or_rows(Query query) {
  const Query stored = query;
  const JoinSides sides = query.sides();
  const Folding& folding = query.folding;
  if (query.residual.size() != 1) return answer(query);
  const std::optional<Bound> window = bound_of(terms_, query.residual[0], sides);
  const bool has_aggregate =
      sides.build_knows(folding.by) && (folding.fold == Fold::first || sides.build_knows(folding.body));
  if (!window || !is_ordering(window->comparison) || !has_aggregate) return answer(query);

  query.residual.clear();
  // The place of an item of `following-sibling::g//a` is that of its `g`. An `a` below no such `g` has NaN,
  // which is in no window, and which the least and the greatest place would not show.
  if (window->build->op != Op::order && window->build->op != Op::end_order)
    query.filter = terms_.all({query.filter, terms_.equal(window->build, window->build)});
  const bool earlier = is_upper_bound(window->comparison);
  if (earlier) query.feeding = Feeding::last;
  const TermRef misses_some =
      terms_.compare(earlier ? Comparison::greater_equal : Comparison::less_equal,
                     aggregate(query, earlier ? Fold::max : Fold::min, window->build), window->probe);
  const TermRef total = answer(query);
  // A feeder that may wait runs before its readers, so its total could hold an item whose place is not yet
  // noted.
  bool is_fed_sooner = false;
  PartWalker().walk(total, [&](TermRef part) {
    is_fed_sooner |= part->op == Op::read && state_.taps[part->tap()].feeding == Feeding::last &&
                     state_.taps.needs(state_.taps.feeder_of(part->tap())).waits;
  });
  if (is_fed_sooner) return answer(stored);
  return terms_.conditional(terms_.substitute(misses_some, query.scope_var, query.scope), answer(stored),
                            total);
}

TermRef Lowering::by_subtraction(TermRef anchor, std::vector<Step> steps) {
  const auto counted = [&, axis = steps[0].axis](TermRef from, Axis along) {
    steps[0].axis = along;
    const TermRef total = count(terms_, extend(terms_, from, steps));
    steps[0].axis = axis;
    return total;
  };
  const auto less = [&](TermRef total, Axis axis) {
    return terms_.calculate(Arithmetic::subtract, total, counted(anchor, axis));
  };
  if (is_sibling(steps[0].axis)) {
    const TermRef rest =
        less(less(counted(terms_.up(anchor), Axis::child), Axis::preceding_sibling), Axis::self);
    return terms_.conditional(terms_.is(terms_.up(anchor), {}), rest, terms_.number(0));
  }
  // Neither the root nor an attribute is among the descendants of the root.
  restrict(terms_, steps[0], [&](TermRef node) {
    if (steps[0].test.kind) return terms_.boolean(true);
    return terms_.negation(
        terms_.any({terms_.is(node, {NodeKind::root}), terms_.is(node, {NodeKind::attribute})}));
  });
  const TermRef all = counted(terms_.root(state_.routes_of(anchor)[0].document), Axis::descendant);
  return less(less(less(all, Axis::preceding), Axis::ancestor), Axis::descendant_or_self);
}

TermRef Lowering::next_sibling(TermRef anchor, std::vector<Step> steps, const Folding& folding) {
  const std::span<const Step> rest = std::span(steps).subspan(1);
  Step sibling = steps[0];
  restrict(terms_, sibling, [&](TermRef node) { return exists(terms_, extend(terms_, node, rest)); });
  const auto alike = [&](TermRef from, Axis axis) {
    return count(terms_, extend(terms_, from, along(sibling, axis)));
  };
  const TermRef wanted =
      terms_.calculate(Arithmetic::add, alike(anchor, Axis::preceding_sibling), alike(anchor, Axis::self));
  const TermRef next = filter(terms_, extend(terms_, terms_.up(anchor), sibling), [&](TermRef node) {
    return terms_.equal(alike(node, Axis::preceding_sibling), wanted);
  });
  return first(
      terms_, next, [&](TermRef node) { return fold(terms_, extend(terms_, node, rest), folding); },
      folding.otherwise);
}

/// `following::a[1]`: if three `a` had started by the anchor's end, it is the one before which three had
/// started. That count is the key, and only an item whose key an anchor has asked for is kept.
TermRef Lowering::next_to_start(TermRef anchor, const Step& step, const Folding& folding) {
  const TermRef root = terms_.root(state_.routes_of(anchor)[0].document);
  Query starts = open_query(root, {&step, 1},
                            plan::folding(terms_, Fold::count, [&](TermRef) { return terms_.number(1); }));
  const TapId started = add_tap(starts, Fold::count, {.select = starts.filter});
  const Needs needs = state_.taps.needs(state_.taps[started].feeder);
  if (needs.end || needs.waits || !starts.guard->is_constant(true)) return nullptr;
  starts.timing = Timing::now;
  const OfNode started_by_end = [&](TermRef node) {
    return terms_.make({Op::at_end, Type::number, {node, read(starts, started, Field::count, Type::number)}});
  };

  // Any route will do for the anchors' tap, as it is read at the root.
  TapDraft asking{.tap = {.fold = Fold::max,
                          .document = root->document(),
                          .at_root = true,
                          .scope = {{root->document(), {}}}}};
  asking.description = "whether a context waits for the next node";
  const Routes anchors = state_.routes_of(anchor);
  const bool one_route = anchors.size() == 1;
  if (one_route) asking.hops = anchors[0].hops;
  asking.feeder = {.select = terms_.boolean(true), .number = started_by_end(terms_.node(job_node))};
  const TapId asked = state_.taps.add(std::move(asking));

  const TermRef next = filter(terms_, extend(terms_, root, step), [&](TermRef node) {
    state_.routes[node->var] = state_.routes.at(starts.item);
    Query before = starts;
    before.snapshot_at = node;
    const TermRef key = read(before, started, Field::count, Type::number);
    return terms_.all({one_route ? terms_.equal(read(before, asked, Field::number, Type::number), key)
                                 : terms_.boolean(true),
                       terms_.equal(key, started_by_end(anchor))});
  });
  return fold(terms_, next, folding);
}

}  // namespace xcsl::plan
