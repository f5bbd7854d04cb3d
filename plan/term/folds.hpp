#pragma once

// Brings every fold into one normal form: from a single node, either one step to its ancestors, or one step
// down or sideways followed by steps down. A final step to a named attribute moves into the predicate and the
// body.
//
// Unions, picks and paths that turn round are taken apart on the way. A fold that is not idempotent must meet
// each node once, or tell the nodes apart by their order. Where each of many nodes would have to list many
// others for that, as in `count(ancestor::a/preceding::b)`, this throws Unstreamable.

#include "plan/term/paths.hpp"

namespace xcsl::plan {

/// A fold or a loop without its source.
struct Folding {
  Fold fold;
  Var var;
  TermRef body;
  TermRef by;         // for `first`
  TermRef otherwise;  // the result over no nodes
};

Folding folding(Terms& terms, Fold fold, const OfNode& body);
Folding folding_of(TermRef fold_or_loop);
/// The same folding of `rewrite(body)` and `rewrite(by)`, over `var`.
Folding rebind(const Folding& folding, Var var, const Rewrite& rewrite);

TermRef fold(Terms& terms, TermRef path, const Folding& folding);
TermRef fold(Terms& terms, TermRef path, Fold kind, const OfNode& body);
TermRef exists(Terms& terms, TermRef path);
TermRef count(Terms& terms, TermRef path);
/// `body` of the first node in document order, or of the last.
TermRef first(Terms& terms, TermRef path, const OfNode& body, TermRef otherwise, bool last = false);
TermRef contains(Terms& terms, TermRef path, TermRef node);

/// Folds over `inner` of each node of `outer`. Sound if the fold is idempotent.
TermRef nest(Terms& terms, TermRef outer, const OfNode& inner, const Folding& folding);
TermRef loop(Terms& terms, TermRef source, TermRef filter, const Folding& folding);
/// Folds over rows whose first two columns are a node's order and its body, meeting each node once.
TermRef fold_distinct(Terms& terms, TermRef rows, const Folding& folding);

}  // namespace xcsl::plan
