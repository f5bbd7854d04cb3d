#pragma once

// Casts between the atomic types: section 19 of XPath's Functions and Operators 3.1.

#include "stream/atomic/item.hpp"

namespace xcsl::stream {

/// Throws DynamicError. The result may view the item or the arena.
Item cast(Item item, ItemType type, buffer::Arena& arena);
bool is_castable(Item item, ItemType type, buffer::Arena& arena);

/// Of a numeric item.
double double_of(Item number);
/// All the digits of a finite double: 0.1 has 55.
std::string_view exact_decimal(double number, buffer::Arena& arena);
/// A double, or one rounded to a float.
Item floating_item(ItemType type, double value, buffer::Arena& arena);
Item integer_item(std::int64_t value, buffer::Arena& arena);

}  // namespace xcsl::stream
