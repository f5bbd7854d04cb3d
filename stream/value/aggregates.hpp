#pragma once

#include "buffer/group.hpp"
#include "plan/term/term.hpp"
#include "stream/value/problem.hpp"

namespace xcsl::stream {

/// How each fold combines its items, in a tap, in a loop and on a tree alike.
const buffer::Aggregate& aggregate_of(plan::Fold fold);

/// A sum of decimals that has grown too long holds the bytes of a Problem in place of its digits.
inline bool is_failed_sum(std::string_view data) { return Problem::is_error(data); }

/// The result of a fold over no items.
buffer::Group empty_group(plan::Fold fold);

}  // namespace xcsl::stream
