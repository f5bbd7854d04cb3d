#pragma once

#include "buffer/group.hpp"
#include "plan/term/term.hpp"
#include "stream/atomic/item.hpp"
#include "stream/value/problem.hpp"

namespace xcsl::stream {

/// How each fold combines its items, in a tap, in a loop and on a tree alike.
const buffer::Aggregate& aggregate_of(plan::Fold fold);

/// A sum of decimals that has grown too long holds the bytes of a Problem in place of its digits.
inline bool is_failed_sum(std::string_view data) { return Problem::is_error(data); }

/// One step of XPath 3.1's sum(). A sum that has failed in a tap is an item of no type, which holds the
/// error. Throws DynamicError.
Item add_to_sum(std::optional<Item> total, Item next, buffer::Arena& arena);

/// The error of a function that takes at most one node.
DynamicError several_nodes(std::string_view user, std::string_view first_text);

/// The result of a fold over no items.
buffer::Group empty_group(plan::Fold fold);

}  // namespace xcsl::stream
