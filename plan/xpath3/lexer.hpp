#pragma once

#include "plan/xpath/lexer.hpp"

namespace xcsl::plan::xpath3 {

/// The tokens of an expression, without its comments; the last is `end`. A name may also be `*:a`, `Q{uri}a`
/// or `Q{uri}*`, and `$` is a symbol. Throws XPathError.
std::vector<Token> read_tokens(std::string_view source);

}  // namespace xcsl::plan::xpath3
