#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

namespace xcsl::plan {

struct Token {
  enum class Kind : std::uint8_t {
    name,      // `a`, `p:a` or `p:*`; the parser knows from its place whether it is an operator
    variable,  // with its $
    number,
    literal,  // with its quotes
    symbol,
    end,
  };
  Kind kind;
  std::string_view text;
  std::size_t offset;
};

/// The tokens of an expression; the last is `end`. Throws XPathError.
std::vector<Token> tokenize(std::string_view source);

}  // namespace xcsl::plan
