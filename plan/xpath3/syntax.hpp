#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "plan/xpath/expr.hpp"

namespace xcsl::plan::xpath3 {

/// A node test as it is written.
struct TestSyntax {
  std::optional<NodeKind> kind;  // none for node()
  std::string_view name;         // empty for any; of a document-node(), its element's
  std::string_view annotation;   // the second argument of element() or attribute()
  std::size_t offset = 0;
};

/// An expression before typing. Its names are unresolved views of the source.
struct Syntax {
  enum class Kind : std::uint8_t {
    number,    // `name` is its digits
    string,    // `text`
    variable,  // `name`
    context,
    root,
    step,    // `axis`::`test`[`predicates`], from the context
    filter,  // operands[0][`predicates`]
    path,    // operands[0]/operands[1]
    map,     // operands[0] ! operands[1]
    call,    // `name`(operands)
    sequence,
    conditional,
    // These bind `name` to operands[0], for operands[1].
    for_each,
    let,
    some,
    every,
    // Of two operands or more.
    logical_or,
    logical_and,
    concatenation,
    set_union,
    // Of two.
    general_comparison,
    value_comparison,
    node_comparison,
    range,
    arithmetic,
    integer_division,
    intersection,
    difference,
    // Of one.
    minus,
    plus,
    // Of one, and a type: the atomic type `name`, or else `type`, with `test` if it is of nodes.
    instance_of,
    treat,
    castable,
    cast,
  };

  Kind kind;
  std::size_t begin = 0;
  std::size_t end = 0;
  std::vector<Syntax> operands;
  std::vector<Syntax> predicates;
  std::string_view name;
  std::string text;
  Axis axis = Axis::self;
  TestSyntax test;
  SequenceType type;
  Comparison comparison = Comparison::equal;
  Arithmetic arithmetic = Arithmetic::add;
  std::uint32_t depth = 1;
};

/// Both throw XPathError.
Syntax parse_expression(std::string_view source);
/// The `as` of XSLT. The result is a `treat` without an operand.
Syntax parse_sequence_type(std::string_view source);

}  // namespace xcsl::plan::xpath3
