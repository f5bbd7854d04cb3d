#pragma once

#include <string_view>

#include "buffer/bytes.hpp"
#include "plan/xpath/expr.hpp"

namespace xcsl::stream {

/// Any value but a node-set. A boolean is `number` 0 or 1. A decimal is its canonical `text`, or "NaN", so
/// two decimals that are numbers are equal exactly if their texts are. Items are bytes in `text`; see
/// stream/atomic/item.hpp.
struct Scalar {
  plan::Type type = plan::Type::string;
  double number = 0;
  std::string_view text;
};

constexpr Scalar of_boolean(bool value) { return {plan::Type::boolean, value ? 1.0 : 0.0}; }
constexpr Scalar of_number(double value) { return {plan::Type::number, value}; }
constexpr Scalar of_string(std::string_view text) { return {plan::Type::string, 0, text}; }

/// Without the type. Needs the room of a varint, and that of the text.
inline char* write_scalar(char* to, const Scalar& value) {
  switch (value.type) {
    case plan::Type::boolean: *to = value.number != 0 ? 1 : 0; return to + 1;
    case plan::Type::number:
      std::memcpy(to, &value.number, sizeof value.number);
      return to + sizeof value.number;
    default: return buffer::copy_bytes(buffer::write_varint(to, value.text.size()), value.text);
  }
}

/// Sets only the part of `value` that the type has.
inline void read_scalar(buffer::ByteReader& in, plan::Type type, Scalar& value) {
  switch (type) {
    case plan::Type::boolean: value.number = in.get<bool>() ? 1 : 0; break;
    case plan::Type::number: value.number = in.get<double>(); break;
    default: value.text = in.sized();
  }
}

}  // namespace xcsl::stream
