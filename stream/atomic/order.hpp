#pragma once

// Equality and order of atomic values. Untyped text counts as a string here. A date or a time without a zone
// is in the `implicit` one.

#include <compare>

#include "plan/xpath/expr.hpp"
#include "stream/atomic/calendar.hpp"

namespace xcsl::stream {

/// Of two values of one comparison_class. NaN is unordered, and so are unequal values that have no order.
std::partial_ordering order_of(Item a, Item b, Zone implicit);

/// `eq`, `lt` and so on. Throws DynamicError for values that cannot be compared so.
bool compare_items(plan::Comparison comparison, Item a, Item b, Zone implicit, buffer::Arena& arena);
/// The same for the first items of two sequences; false if one has none.
bool compare_optional(plan::Comparison comparison, Items a, Items b, Zone implicit, buffer::Arena& arena);
/// What distinct-values() and deep-equal() ask: NaN is NaN, and a string is no date.
bool is_same_value(Item a, Item b, Zone implicit);
bool is_nan(Item item);

/// Bytes that are equal exactly if the values are, and that are in their order. That holds among the values
/// of one comparison_class, and for numbers among decimals or among floats and doubles. A key is not empty
/// and has no zero byte. NaN's is the least.
std::string_view sort_key(Item item, Zone implicit, buffer::Arena& arena);

}  // namespace xcsl::stream
