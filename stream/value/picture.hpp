#pragma once

#include <string_view>

#include "buffer/arena.hpp"

namespace xcsl::stream {

/// XSLT 1.0's format-number() with the default decimal format: 1234.5 by `#,##0.00` is `1,234.50`.
/// Appends to `out`, and uses `scratch` on the way.
void format_by_picture(double number, std::string_view picture, buffer::Arena& scratch, buffer::Bytes& out);

}  // namespace xcsl::stream
