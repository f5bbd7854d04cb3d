#pragma once

// Exact decimals, held as canonical texts: "0", "-12.5", "0.001" or "NaN", with no needless zero or sign.
// Results may view an operand or the arena. Arithmetic throws RunError past `most_decimal_digits`.

#include <cstdint>
#include <string_view>

#include "buffer/arena.hpp"
#include "plan/xpath/expr.hpp"

namespace xcsl::stream {

constexpr std::string_view not_a_decimal = "NaN";
constexpr std::size_t most_decimal_digits = 10'000;

/// Reads what number() reads, and a leading `+`.
std::string_view parse_decimal(std::string_view text, buffer::Arena& arena);

/// Exact, but that a quotient is rounded to 34 digits or more. Dividing by zero gives NaN.
std::string_view decimal_calculate(plan::Arithmetic operation, std::string_view left, std::string_view right,
                                   buffer::Arena& arena);
std::string_view negate_decimal(std::string_view decimal, buffer::Arena& arena);

/// NaN is unequal to everything, and in no order.
bool compare_decimals(plan::Comparison comparison, std::string_view left, std::string_view right);

enum class Rounding : std::uint8_t { floor, ceiling, half_up, half_even };

/// Keeps `places` digits after the point; -2 rounds to hundreds.
std::string_view round_decimal(std::string_view decimal, int places, Rounding rounding, buffer::Arena& arena);

}  // namespace xcsl::stream
