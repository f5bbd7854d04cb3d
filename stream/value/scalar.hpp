#pragma once

#include <string_view>

#include "plan/xpath/expr.hpp"

namespace xcsl::stream {

/// Any value but a node-set. A boolean is `number` 0 or 1. A decimal is its canonical `text`, or "NaN", so
/// two decimals that are numbers are equal exactly if their texts are.
struct Scalar {
  plan::Type type = plan::Type::string;
  double number = 0;
  std::string_view text;
};

}  // namespace xcsl::stream
