#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "plan/xpath/expr.hpp"

namespace xcsl::plan {

/// An expression before typing: its names are unresolved views of the source. The kinds and their operands
/// are those of Expr; `boolean`, `current`, `document` and `let` do not occur.
struct Syntax {
  Expr::Kind kind;
  std::size_t begin = 0;
  std::size_t end = 0;
  std::vector<Syntax> operands;
  std::vector<Syntax> predicates;

  std::string_view text;  // a literal's value, a name or name test, or an instruction's target in its quotes
  std::size_t text_offset = 0;
  Axis axis = Axis::self;
  std::optional<NodeKind> node_kind;  // none for node()
  Comparison comparison = Comparison::equal;
  Arithmetic arithmetic = Arithmetic::add;
  std::uint32_t depth = 1;
};

/// Throws XPathError.
Syntax parse_xpath(std::string_view source);

}  // namespace xcsl::plan
