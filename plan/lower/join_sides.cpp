#include "plan/lower/join_sides.hpp"

namespace xcsl::plan {
namespace {

bool has(const std::vector<Var>& vars, Var var) {
  return std::find(vars.begin(), vars.end(), var) != vars.end();
}

/// The filter and the folding, over `peeled.var`, that together stand for the part of `whole` after the cut.
std::pair<TermRef, Folding> remainder(Terms& terms, const Folding& whole, const Peeled& peeled) {
  const TermRef node = terms.node(peeled.var);
  Folding outer =
      rebind(whole, peeled.var, [&](TermRef term) { return terms.substitute(term, whole.var, node); });
  if (peeled.rest.empty()) return {peeled.condition, outer};

  const TermRef rest = extend(terms, node, peeled.rest);
  if (whole.fold == Fold::exists) return {terms.all({peeled.condition, exists(terms, rest)}), outer};
  const bool may_overlap = std::any_of(peeled.rest.begin(), peeled.rest.end(),
                                       [](const Step& step) { return goes_deep(step.axis); });
  if (is_ordered(whole.fold) || (may_overlap && !is_idempotent(whole.fold))) {
    throw Unstreamable{
        "it adds up a path inside a join, with the join's condition in the middle of that path",
        "Put the condition that uses current() or a let on the path's last step."};
  }
  if (whole.fold == Fold::count) outer.fold = Fold::sum;
  outer.body = fold(terms, rest, whole);
  if (whole.fold == Fold::first) {
    outer.by =
        fold(terms, rest, Fold::min, [&](TermRef n) { return terms.substitute(whole.by, whole.var, n); });
  }
  return {peeled.condition, outer};
}

TermRef as_loop(Terms& terms, TermRef folded, const JoinSides& sides) {
  const Peeled peeled = peel(terms, folded->args[source_arg], [&](TermRef term, Var bound) {
    return sides.with_build(bound).build_knows(term);
  });
  const auto [condition, each] = remainder(terms, folding_of(folded), peeled);
  const Var row = terms.fresh();
  Columns columns;
  const Rewrite from_row = [&](TermRef term) {
    return carry_over(terms, term, sides.within(peeled.var),
                      [&](TermRef value) { return columns.add(terms, value, terms.row_variable(row)); });
  };
  const TermRef keep = from_row(condition);
  const Folding over_rows = rebind(each, row, from_row);
  const TermRef rows = fold(
      terms, peeled.owned, is_ordered(each.fold) || !is_idempotent(each.fold) ? Fold::join : Fold::gather,
      [&](TermRef node) { return terms.substitute(terms.row(columns.values()), peeled.var, node); });
  return loop(terms, rows, keep, over_rows);
}

}  // namespace

Side JoinSides::of(TermRef term) const {
  if (std::none_of(build_.begin(), build_.end(), [&](Var var) { return term->uses(var); }))
    return Side::probe;
  return build_knows(term) ? Side::build : Side::both;
}

bool JoinSides::build_knows(TermRef term) const {
  return std::all_of(term->free.begin(), term->free.end(),
                     [&](Var v) { return has(build_, v) || has(shared_, v); });
}

JoinSides JoinSides::with_build(Var var) const {
  JoinSides wider = *this;
  wider.build_.push_back(var);
  return wider;
}

JoinSides JoinSides::within(Var var) const {
  JoinSides inner({var}, shared_);
  inner.shared_.insert(inner.shared_.end(), build_.begin(), build_.end());
  return inner;
}

Peeled peel(Terms& terms, TermRef path, const std::function<bool(TermRef, Var)>& owns) {
  const auto [origin, steps] = decompose(path);
  Peeled peeled{origin, terms.fresh(), terms.boolean(true), {}};
  for (auto step = steps.begin(); step != steps.end(); ++step) {
    std::vector<TermRef> own;
    std::vector<TermRef> foreign;
    for (const TermRef part :
         conjuncts(terms.substitute(step->predicate, step->var, terms.node(peeled.var)))) {
      (owns(part, peeled.var) ? own : foreign).push_back(part);
    }
    peeled.owned = extend(terms, peeled.owned, Step{step->axis, step->test, peeled.var, terms.all(own)});
    if (foreign.empty()) continue;
    peeled.condition = terms.all(foreign);
    peeled.rest.assign(step + 1, steps.end());
    break;
  }
  return peeled;
}

std::vector<TermRef> hoisted_conjuncts(Terms& terms, TermRef condition) {
  std::vector<TermRef> parts;
  for (const TermRef part : conjuncts(condition)) {
    const std::size_t before = parts.size();
    Path path{};
    if (part->op == Op::fold && part->as<Fold>() == Fold::exists) path = decompose(part->args[source_arg]);
    for (Step& step : path.steps) {
      std::vector<TermRef> kept;
      for (const TermRef inner : hoisted_conjuncts(terms, step.predicate))
        (inner->uses(step.var) || inner->risk >= Risk::fault ? kept : parts).push_back(inner);
      step.predicate = terms.all(kept);
    }
    parts.push_back(parts.size() == before ? part : exists(terms, extend(terms, path.origin, path.steps)));
  }
  return parts;
}

TermRef carry_over(Terms& terms, TermRef term, const JoinSides& sides, const Rewrite& column) {
  const Side side = sides.of(term);
  if (side == Side::probe) return term;
  if (side == Side::build && term->type != Type::nodes) return column(term);
  const Rewrite recurse = [&](TermRef part) { return carry_over(terms, part, sides, column); };
  if (term->op != Op::fold || sides.of(decompose(term->args[source_arg]).origin) == Side::probe) {
    return terms.map_args(term, recurse);
  }
  const bool build_picks = term->as<Fold>() == Fold::first && sides.build_knows(term->args[source_arg]) &&
                           sides.with_build(term->var).build_knows(term->args[by_arg]) &&
                           !sides.with_build(term->var).build_knows(term->args[body_arg]);
  if (build_picks) {
    const TermRef spread = spread_first(terms, term);
    if (spread != term) return recurse(spread);
  }
  return recurse(as_loop(terms, term, sides));
}

TermRef Columns::add(Terms& terms, TermRef value, TermRef rows) {
  // Of `*[1] * 2`, only the first child need be a number, though each is fed.
  if (value->risk != Risk::none) return terms.unboxed(add(terms, terms.boxed(value), rows), value);
  const auto index =
      static_cast<std::size_t>(std::find(values_.begin(), values_.end(), value) - values_.begin());
  if (index == values_.size()) values_.push_back(value);
  return terms.column(rows, index, value->type);
}

TermRef spread_first(Terms& terms, TermRef first) {
  const TermRef path = first->args[source_arg];
  const Folding whole = folding_of(first);
  const JoinSides sides({whole.var}, {path->free.begin(), path->free.end()});
  if (!sides.build_knows(whole.by) || sides.build_knows(whole.body)) return first;
  const Rewrite of_first = [&](TermRef value) {
    return fold(terms, path, {Fold::first, whole.var, value, whole.by, terms.make({.type = value->type})});
  };
  return terms.conditional(of_first(terms.boolean(true)), carry_over(terms, whole.body, sides, of_first),
                           whole.otherwise);
}

}  // namespace xcsl::plan
