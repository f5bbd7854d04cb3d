#pragma once

// Rewrites of a union as one path, whose nodes then come in document order and once each.

#include "plan/term/paths.hpp"

namespace xcsl::plan {

/// `a/@x | b/@x` is `*[self::a or self::b]/@x`. Null unless the paths differ only in the test of one step.
TermRef merge_alike(Terms& terms, std::span<const TermRef> paths);

/// `. | following-sibling::a` is the children of the parent that are the node itself, or an `a` after it.
/// Null unless each path is one such step from the same node, and the same steps after it.
TermRef merge_siblings(Terms& terms, std::span<const TermRef> paths);

}  // namespace xcsl::plan
