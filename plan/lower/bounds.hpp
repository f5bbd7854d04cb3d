#pragma once

// The rewrite for one inequality between the two sides. Some item is below a value exactly if the least is,
// and some item differs from it exactly if the least or the greatest does. It is sound only if the reader
// asks whether there is such an item: `//a[@n > $x]` qualifies, and `count(//a[@n > $x])` does not.

#include "plan/lower/join_sides.hpp"

namespace xcsl::plan {

struct Bound {
  TermRef build;
  Comparison comparison;
  TermRef probe;
};

std::optional<Bound> bound_of(Terms& terms, TermRef condition, const JoinSides& sides);

/// Says each "some node is below" in the condition with the least or the greatest of those nodes, so that one
/// column stands for them.
TermRef by_extremes(Terms& terms, TermRef condition, const JoinSides& sides);

/// Whether some item satisfies the bound, given a way to read a fold of a value of each item.
TermRef some_item_within(Terms& terms, const Bound& bound,
                         const std::function<TermRef(Fold, TermRef value)>& read);

}  // namespace xcsl::plan
