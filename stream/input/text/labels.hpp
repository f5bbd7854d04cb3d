#pragma once

#include <string>
#include <string_view>

namespace xcsl::stream::input {

/// One name for all labels of an encoding: `utf8` is UTF-8, and `x-sjis` SHIFT_JIS. Any other label is left
/// for iconv to know, in upper case.
std::string canonical_encoding(std::string_view label);

}  // namespace xcsl::stream::input
