// Comparisons. One with a node-set asks whether some node satisfies it, so `!=` is never the negation of `=`.
// For an ordering only the least or the greatest number matters.

#include <cmath>

#include "plan/term/translate.hpp"

namespace xcsl::plan {
namespace {

/// Roughly how many nodes a path may reach. Of two sets, the nearer is walked and the further is indexed.
unsigned reach(TermRef whole) {
  if (is_single(whole)) return 0;
  const Path path = decompose(whole);
  unsigned total = path.origin->op == Op::root ? (whole->free.empty() ? 1000 : 500)
                   : path.origin->is_node()    ? 1
                                               : 400;
  for (const Step& step : path.steps) {
    if (step.axis == Axis::parent) total += 10;
    if (goes_up(step.axis)) total += 100;
    if (goes_sideways(step.axis)) total += 1000;
  }
  return total;
}

/// Lets each count that goes into the number stop once it has got to `enough`.
TermRef counting_up_to(Terms& terms, TermRef number, double enough) {
  Term changed = *number;
  if (number->op == Op::fold && number->as<Fold>() == Fold::count)
    changed.args[by_arg] = terms.number(enough);
  if (number->op == Op::conditional) {
    for (TermRef& branch : std::span(changed.args).subspan(1)) branch = counting_up_to(terms, branch, enough);
  }
  return changed.args == number->args ? number : terms.make(std::move(changed));
}

}  // namespace

TermRef Translator::extreme(TermRef operand, Fold kind) {
  if (operand->type != Type::nodes) return operand;
  if (is_single(operand)) return first_as(operand, Type::number);
  return fold(terms_, operand, kind,
              [&](TermRef node) { return terms_.convert(terms_.text(node), Type::number); });
}

TermRef Translator::comparison(Comparison comparison, TermRef left, TermRef right) {
  if (left->type == Type::items) return compare_tokens(comparison, left, right);
  if (right->type == Type::items) return compare_tokens(mirrored(comparison), right, left);
  const bool left_is_set = left->type == Type::nodes;
  const bool right_is_set = right->type == Type::nodes;
  if (right_is_set && (!left_is_set || reach(right) < reach(left))) {
    return this->comparison(mirrored(comparison), right, left);
  }
  if (!left_is_set) {
    return left->op == Op::constant ? compare_count(mirrored(comparison), right, left)
                                    : compare_count(comparison, left, right);
  }
  if (is_ordering(comparison) && right->type != Type::decimal) {
    const bool below = is_upper_bound(comparison);
    return terms_.compare(comparison, extreme(left, below ? Fold::min : Fold::max),
                          extreme(right, below ? Fold::max : Fold::min));
  }
  // With one node of the context on the left, the far set is the outer one, so that all is one join.
  if (const Path path = decompose(left);
      right_is_set && !is_single(right) && path.origin->op == Op::node && is_single(left)) {
    return exists(terms_, filter(terms_, right, [&](TermRef node) {
                    return this->comparison(comparison, left, terms_.text(node));
                  }));
  }
  return exists(terms_, filter(terms_, left, [&](TermRef node) {
                  if (right_is_set) return this->comparison(comparison, right, terms_.text(node));
                  return terms_.compare(comparison, terms_.convert(terms_.text(node), right->type), right);
                }));
}

/// `count(a) > 0` and its like only ask whether there is an `a`, which is known sooner and costs less.
TermRef Translator::compare_count(Comparison comparison, TermRef counted, TermRef bound) {
  if (const auto known = counted_paths_.find(counted); known != counted_paths_.end()) {
    const auto says = [&](Comparison wanted, double number) {
      return comparison == wanted && bound->is_number(number);
    };
    if (says(Comparison::greater, 0) || says(Comparison::not_equal, 0) ||
        says(Comparison::greater_equal, 1)) {
      return exists(terms_, known->second);
    }
    if (says(Comparison::equal, 0) || says(Comparison::less_equal, 0) || says(Comparison::less, 1)) {
      return terms_.negation(exists(terms_, known->second));
    }
  }
  constexpr double largest = 1e9;
  if (bound->op == Op::constant && bound->type == Type::number && bound->number >= 0 &&
      bound->number < largest)
    counted = counting_up_to(terms_, counted, std::floor(bound->number) + 1);
  return terms_.compare(comparison, counted, bound);
}

}  // namespace xcsl::plan
