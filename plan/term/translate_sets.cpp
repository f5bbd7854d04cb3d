// EXSLT's functions from node-sets to node-sets. Each keeps some nodes of its first argument, so it is a
// predicate.

#include "plan/term/translate.hpp"

namespace xcsl::plan {

TermRef Translator::extreme_number(TermRef path, Fold kind) {
  const OfNode number = [&](TermRef node) { return terms_.convert(terms_.text(node), Type::number); };
  const OfNode is_no_number = [&](TermRef node) {
    return terms_.compare(Comparison::not_equal, number(node), number(node));
  };
  return terms_.conditional(exists(terms_, filter(terms_, path, is_no_number)), terms_.not_a_number(),
                            fold(terms_, path, kind, number));
}

TermRef Translator::subset(Function function, const std::vector<TermRef>& arguments) {
  const TermRef path = arguments[0];
  const auto keep = [&](const OfNode& holds) { return filter(terms_, path, holds); };
  const auto first_place = [&](TermRef nodes) {
    return fold(terms_, nodes, Fold::min, [&](TermRef node) { return terms_.order(node); });
  };
  switch (function) {
    case Function::set_intersection:
      return keep([&](TermRef node) { return contains(terms_, arguments[1], node); });
    case Function::set_difference:
      return keep([&](TermRef node) { return terms_.negation(contains(terms_, arguments[1], node)); });
    case Function::set_distinct:
      return keep([&](TermRef node) {
        const TermRef alike =
            keep([&](TermRef other) { return terms_.equal(terms_.text(other), terms_.text(node)); });
        return terms_.equal(first_place(alike), terms_.order(node));
      });
    case Function::math_highest:
    case Function::math_lowest: {
      const TermRef best = extreme_number(path, function == Function::math_highest ? Fold::max : Fold::min);
      return keep(
          [&](TermRef node) { return terms_.equal(terms_.convert(terms_.text(node), Type::number), best); });
    }
    case Function::set_leading:
    case Function::set_trailing: {
      const TermRef divider = first_place(arguments[1]);
      const auto placed = [&](Comparison comparison) {
        return keep([&](TermRef node) { return terms_.compare(comparison, terms_.order(node), divider); });
      };
      const TermRef part = placed(function == Function::set_leading ? Comparison::less : Comparison::greater);
      return terms_.conditional(
          exists(terms_, arguments[1]),
          terms_.conditional(exists(terms_, placed(Comparison::equal)), part, terms_.nothing()), path);
    }
    default: return nullptr;
  }
}

}  // namespace xcsl::plan
