#pragma once

// A typed XPath expression: what the readers produce, and what the planner and the tree evaluator consume.
//
// Typing leaves nothing implicit:
//  - Each operand has the type that its operator or function takes; conversions are calls of `to_...`.
//  - Arguments that default to the context node are written out.
//  - Predicates are boolean: `[3]` is `[position() = 3]`. Abbreviations are steps: `//` is
//    `/descendant-or-self::node()/`, and `a` is a step whose input is `context`.
//  - Both sides of a comparison have one scalar type (number or decimal for `<`), or else one side is
//    nodes and the other is nodes, a number, a decimal or (for `=` and `!=`) a string.
//    Two `items` have at most one item each, of types that compare, and with none the result is false.
//  - Both branches of a conditional have its type.
//  - With its lets written out, it is at most `max_depth` deep and has at most `max_size` nodes, so a pass
//    may recurse and inline.

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "plan/xpath/function.hpp"
#include "plan/xpath/item_type.hpp"

namespace xcsl::plan {

/// How a value is held. `items` is any sequence of XPath 3.1; see plan/xpath3/values.hpp.
enum class Type : std::uint8_t { boolean, number, string, decimal, nodes, items };
enum class Comparison : std::uint8_t { equal, not_equal, less, less_equal, greater, greater_equal };
enum class Arithmetic : std::uint8_t { add, subtract, multiply, divide, modulo };

enum class Axis : std::uint8_t {
  self,
  child,
  descendant,
  descendant_or_self,
  attribute,
  namespace_,
  parent,
  ancestor,
  ancestor_or_self,
  preceding_sibling,
  following_sibling,
  preceding,
  following,
};

enum class NodeKind : std::uint8_t { root, element, attribute, text, comment, instruction, namespace_ };

/// The namespaces of the nodes that the check of a schema adds. No document can have them.
constexpr bool is_hidden(std::string_view uri) { return uri.starts_with('\1'); }

/// An absent part accepts anything. A name test has its axis's principal kind; node() has no part at all.
struct NodeTest {
  std::optional<NodeKind> kind;
  std::optional<std::string> uri;
  std::optional<std::string> local;  // also a processing instruction's target

  bool accepts(NodeKind node_kind, std::string_view node_uri, std::string_view node_local) const {
    return (!kind || *kind == node_kind) && (!local || *local == node_local) && (!uri || *uri == node_uri);
  }
  /// For a step to another node, which finds a hidden one only by its namespace.
  bool finds(NodeKind node_kind, std::string_view node_uri, std::string_view node_local) const {
    return accepts(node_kind, node_uri, node_local) && (uri || !is_hidden(node_uri));
  }
  bool operator==(const NodeTest&) const = default;
};

/// Unique within a rule set, so that nothing shadows.
using VariableId = std::uint32_t;

constexpr std::uint32_t max_depth = 500;
constexpr std::uint32_t max_size = 250'000;

struct Expr;
using ExprPtr = std::shared_ptr<const Expr>;

struct Expr {
  enum class Kind : std::uint8_t {
    boolean,      // `number` is 0 or 1
    number,       // `number`
    string,       // `text`
    variable,     // `variable`
    context,      // the context node
    current,      // current(): the rule's context; in a global let, the root
    root,         // the root of the context node's document, or of that of operands[0]
    document,     // the root of RuleSet::documents[`document`], written as `text`
    step,         // operands[0]/`axis`::`test`[`predicates`]
    filter,       // (operands[0])[`predicates`]
    set_union,    // two or more operands
    logical_or,   // two or more operands
    logical_and,  // two or more operands
    compare,      // operands[0] `comparison` operands[1]
    arithmetic,   // operands[0] `arithmetic` operands[1], both of this type: number or decimal
    negate,       // a number or a decimal
    call,         // `function`(operands)
    conditional,  // if (operands[0]) then operands[1] else operands[2]
    some,         // some `variable` in operands[0] satisfies operands[1]
    every,        // likewise
    let,          // operands[1], with `variable` bound to operands[0]; evaluated when first used
    for_each,     // the items of operands[1] for each `variable` in operands[0], at `position_variable`
    apply,        // RuleSet::functions[`callee`](operands), which is recursive or too large to write out
  };

  Kind kind;
  Type type;
  std::vector<ExprPtr> operands;
  std::vector<ExprPtr> predicates;

  double number = 0;
  std::string text;
  VariableId variable = 0;
  std::optional<VariableId> position_variable;
  std::size_t document = 0;
  std::size_t callee = 0;
  Axis axis = Axis::self;
  NodeTest test;
  Comparison comparison = Comparison::equal;
  Arithmetic arithmetic = Arithmetic::add;
  Function function = Function::to_boolean;
  std::optional<SequenceType> sequence;  // see type_of()
  bool implicit = false;                 // a conversion that the author did not write
  bool stands_for_markup = false;        // a string that is the text of a let's elements
  /// It asks whether text can be read, as `number(.) = number(.)` does, so that it cannot is worth no
  /// warning.
  bool tests_readability = false;

  /// The expression as its author wrote it, for messages; empty for what typing made up.
  std::string_view source() const {
    return whole_source ? std::string_view(*whole_source).substr(begin, end - begin) : std::string_view();
  }
  std::shared_ptr<const std::string> whole_source;
  std::size_t begin = 0;
  std::size_t end = 0;

  std::uint32_t depth = 1;  // these two count each variable as its value
  std::uint32_t size = 1;
};

/// The comparison that holds with the operands swapped.
constexpr Comparison mirrored(Comparison comparison) {
  switch (comparison) {
    case Comparison::less: return Comparison::greater;
    case Comparison::less_equal: return Comparison::greater_equal;
    case Comparison::greater: return Comparison::less;
    case Comparison::greater_equal: return Comparison::less_equal;
    default: return comparison;
  }
}

}  // namespace xcsl::plan
