#pragma once

// Terms for XPath 3.1's sequences.
//
// A sequence is not written out until it has to be. While it is *lazy* it is a tree of conditionals, concats
// and `flat_map`s over paths, whose leaves are plain sequences or single nodes. Whatever consumes it goes
// down that tree, so `sum(line/(@a * @b))` becomes a fold over `line`, and no list of products is ever held.

#include "plan/term/folds.hpp"

namespace xcsl::plan {

/// Makes a term about a sequence of one item.
using OfItem = std::function<TermRef(TermRef item)>;

/// `body` for each node of the path.
TermRef for_each_node(Terms& terms, TermRef path, const OfNode& body);
/// The sequence of one node. It can be consumed, but not written out.
TermRef node_item(Terms& terms, TermRef node);
TermRef box(Terms& terms, TermRef scalar, ItemType type);
/// Its bytes. Throws Unstreamable if it holds nodes.
TermRef written_out(Terms& terms, TermRef items);
/// One of the builtins that take a plain scalar out of a sequence of at most one item.
TermRef unbox(Terms& terms, const std::string& name, Type type, TermRef items);

TermRef for_each_item(Terms& terms, TermRef items, const OfItem& body);
TermRef for_each_numbered(Terms& terms, TermRef items,
                          const std::function<TermRef(TermRef item, TermRef position)>& body);
TermRef some_item(Terms& terms, TermRef items, const OfItem& holds);
TermRef has_items(Terms& terms, TermRef items);
TermRef count_items(Terms& terms, TermRef items);
TermRef atomized(Terms& terms, TermRef items, ItemType text_type);
/// The path to the nodes of a sequence.
TermRef path_of(Terms& terms, TermRef items);

/// The sum, or nothing for no items. `is_exact` says that the order of the additions does not matter.
TermRef subtotal(Terms& terms, TermRef items, bool is_exact);
// These two need items whose sort keys compare: see stream/atomic/order.hpp.
TermRef extreme_item(Terms& terms, TermRef items, bool is_least);
TermRef distinct_items(Terms& terms, TermRef items);

}  // namespace xcsl::plan
