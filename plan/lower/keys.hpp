#pragma once

// The rewrite that turns a join into a hash lookup. A condition made of equalities between the two sides,
// `and`, `or` and "some node satisfies" holds exactly if the item and the reader have a key in common. `tag =
// $k and @kind = 'a'` qualifies; `@total > $c` and `starts-with(@id, $c)` do not.

#include "plan/lower/join_sides.hpp"

namespace xcsl::plan {

/// Rows of keys, for each side.
struct Keys {
  TermRef build;
  TermRef probe;
};

std::optional<Keys> keys_of(Terms& terms, TermRef condition, const JoinSides& sides);
/// Moves each part of `condition` to the build side that the `given` conditions on the same item allow there.
/// Where `@k = $k` holds, `../a[@k = $k]` can ask the item for the key.
TermRef without_probe(Terms& terms, TermRef condition, std::span<const TermRef> given,
                      const JoinSides& sides);
/// The keys of two conditions that must both hold.
Keys combined(Terms& terms, const Keys& a, const Keys& b);
bool has_at_most_one_row(TermRef rows);

}  // namespace xcsl::plan
