#pragma once

#include "buffer/group.hpp"
#include "plan/term/term.hpp"

namespace xcsl::stream {

/// How each fold combines its items, in a tap, in a loop and on a tree alike.
const buffer::Aggregate& aggregate_of(plan::Fold fold);

/// The result of a fold over no items.
buffer::Group empty_group(plan::Fold fold);

}  // namespace xcsl::stream
