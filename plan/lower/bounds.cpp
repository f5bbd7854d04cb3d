#include "plan/lower/bounds.hpp"

namespace xcsl::plan {
namespace {

Fold deciding_extreme(Comparison ordering) { return is_upper_bound(ordering) ? Fold::min : Fold::max; }

std::optional<Bound> bound_of_exists(Terms& terms, TermRef path, const JoinSides& sides) {
  if (sides.of(decompose(path).origin) != Side::build) return std::nullopt;
  const Peeled peeled =
      peel(terms, path, [&](TermRef term, Var var) { return sides.with_build(var).build_knows(term); });
  if (!peeled.rest.empty()) return std::nullopt;
  std::optional<Bound> bound = bound_of(terms, peeled.condition, sides.with_build(peeled.var));
  if (!bound || !is_ordering(bound->comparison)) return std::nullopt;
  bound->build = fold(terms, peeled.owned, deciding_extreme(bound->comparison),
                      [&](TermRef node) { return terms.substitute(bound->build, peeled.var, node); });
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
  const bool comparable = is_ordering(bound.comparison) ? bound.build->type == Type::number
                                                        : bound.comparison == Comparison::not_equal;
  if (!comparable || sides.of(bound.build) != Side::build || sides.of(bound.probe) != Side::probe)
    return std::nullopt;
  return bound;
}

TermRef some_item_within(Terms& terms, const Bound& bound,
                         const std::function<TermRef(Fold, TermRef)>& read) {
  if (is_ordering(bound.comparison)) {
    return terms.compare(bound.comparison, read(deciding_extreme(bound.comparison), bound.build),
                         bound.probe);
  }
  // A leading mark tells `<a/>`, whose value is empty, from no `a` at all.
  const auto marked = [&](TermRef value) {
    return terms.concat({terms.string("="), terms.convert(value, Type::string)});
  };
  const auto differ = [&](TermRef a, TermRef b) { return terms.compare(Comparison::not_equal, a, b); };
  const TermRef least = read(Fold::least_text, marked(bound.build));
  const TermRef greatest = read(Fold::greatest_text, marked(bound.build));
  return terms.all({differ(least, terms.string("")),
                    terms.any({differ(bound.probe, bound.probe), differ(least, marked(bound.probe)),
                               differ(greatest, marked(bound.probe))})});
}

}  // namespace xcsl::plan
