#pragma once

// XPath 3.1's operators on numbers, dates and durations. Untyped text is read as a double. All of these throw
// DynamicError, and their results may view an operand or the arena.

#include "plan/xpath/expr.hpp"
#include "stream/atomic/calendar.hpp"
#include "stream/value/decimal.hpp"

namespace xcsl::stream {

Item calculate(plan::Arithmetic operation, Item a, Item b, Zone implicit, buffer::Arena& arena);
/// `idiv`
Item divide_whole(Item a, Item b, buffer::Arena& arena);
Item negated(Item number, buffer::Arena& arena);
Item rounded(Item number, int places, Rounding rounding, buffer::Arena& arena);
/// The number as arithmetic gives it back: an xs:byte as an xs:integer.
Item as_operand(Item number, buffer::Arena& arena);

}  // namespace xcsl::stream
