#include "plan/lower/bounds.hpp"

namespace xcsl::plan {
namespace {

using ReadFold = std::function<TermRef(Fold, TermRef value)>;

/// The least or the greatest value, whichever decides the ordering.
TermRef deciding_extreme(Terms& terms, const Bound& bound, const ReadFold& read) {
  const bool is_least = is_upper_bound(bound.comparison);
  if (bound.build->type == Type::number) return read(is_least ? Fold::min : Fold::max, bound.build);
  const TermRef keyed = terms.builtin("keyed", Type::string, {bound.build});
  return terms.builtin("bound", Type::items,
                       {read(is_least ? Fold::least_text : Fold::greatest_text, keyed)});
}

/// The side that can walk the path takes the extreme of all its nodes.
std::optional<Bound> bound_of_exists(Terms& terms, TermRef path, const JoinSides& sides) {
  const Side walker = sides.of(decompose(path).origin);
  if (walker == Side::both) return std::nullopt;
  const bool build_walks = walker == Side::build;
  const Peeled peeled = peel(terms, path, [&](TermRef term, Var var) {
    return build_walks ? sides.with_build(var).build_knows(term) : sides.of(term) == Side::probe;
  });
  if (!peeled.rest.empty()) return std::nullopt;
  std::optional<Bound> bound =
      bound_of(terms, peeled.condition, build_walks ? sides.with_build(peeled.var) : sides);
  if (!bound || !is_ordering(bound->comparison)) return std::nullopt;
  const Bound walked = build_walks ? *bound : Bound{bound->probe, mirrored(bound->comparison), bound->build};
  (build_walks ? bound->build : bound->probe) =
      deciding_extreme(terms, walked, [&](Fold kind, TermRef value) {
        return fold(terms, peeled.owned, kind,
                    [&](TermRef node) { return terms.substitute(value, peeled.var, node); });
      });
  return bound;
}

}  // namespace

std::optional<Bound> bound_of(Terms& terms, TermRef condition, const JoinSides& sides) {
  if (condition->op == Op::fold && condition->as<Fold>() == Fold::exists) {
    return bound_of_exists(terms, condition->args[source_arg], sides);
  }
  if (condition->op != Op::compare) return std::nullopt;
  Bound bound{condition->args[0], condition->as<Comparison>(), condition->args[1]};
  if (sides.of(bound.probe) == Side::build) bound = {bound.probe, mirrored(bound.comparison), bound.build};
  const bool comparable = is_ordering(bound.comparison)
                              ? bound.build->type == Type::number || bound.build->type == Type::items
                              : bound.comparison == Comparison::not_equal;
  if (!comparable || sides.of(bound.build) != Side::build || sides.of(bound.probe) != Side::probe)
    return std::nullopt;
  return bound;
}

TermRef by_extremes(Terms& terms, TermRef condition, const JoinSides& sides) {
  if (sides.of(condition) != Side::both) return condition;
  if (condition->op == Op::logical_and || condition->op == Op::logical_or || condition->op == Op::logical_not)
    return terms.map_args(condition, [&](TermRef part) { return by_extremes(terms, part, sides); });
  const std::optional<Bound> bound =
      condition->op == Op::fold ? bound_of(terms, condition, sides) : std::nullopt;
  return bound ? terms.compare(bound->comparison, bound->build, bound->probe) : condition;
}

TermRef some_item_within(Terms& terms, const Bound& bound,
                         const std::function<TermRef(Fold, TermRef)>& read) {
  if (is_ordering(bound.comparison))
    return terms.compare(bound.comparison, deciding_extreme(terms, bound, read), bound.probe);
  // A leading mark tells `<a/>`, whose value is empty, from no `a` at all.
  const auto marked = [&](TermRef value) {
    if (value->type == Type::items) return terms.builtin("sort-key", Type::string, {value});
    return terms.concat({terms.string("="), terms.convert(value, Type::string)});
  };
  const auto differ = [&](TermRef a, TermRef b) { return terms.compare(Comparison::not_equal, a, b); };
  const TermRef least = read(Fold::least_text, marked(bound.build));
  const TermRef greatest = read(Fold::greatest_text, marked(bound.build));
  const TermRef has_probe = bound.probe->type == Type::items
                                ? terms.builtin("exists", Type::boolean, {bound.probe})
                                : terms.boolean(true);
  return terms.all({differ(least, terms.string("")), has_probe,
                    terms.any({differ(bound.probe, bound.probe), differ(least, marked(bound.probe)),
                               differ(greatest, marked(bound.probe))})});
}

}  // namespace xcsl::plan
