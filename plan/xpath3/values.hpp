#pragma once

// XPath 3.1's values as typed expressions.
//
// A value that is known to be exactly one boolean, string, untyped text, double or small integer has the
// plain type of XPath 1.0, and so have nodes in document order. All else is `Type::items`, whose items carry
// their types at run time. `boxed` and the `as_` functions go from one form to the other.

#include "plan/xpath/make.hpp"

namespace xcsl::plan::xpath3 {

constexpr SequenceType any_items{ItemType::item, true, true};
constexpr SequenceType any_nodes{ItemType::node, true, true};
constexpr SequenceType optional_node{ItemType::node, true};

/// The same expression, of which that is known.
ExprPtr typed(const ExprPtr& value, const SequenceType& type);

/// A call of a function in stream/functions, whose result has that form.
ExprPtr builtin(std::string name, Type form, const SequenceType& type, std::vector<ExprPtr> arguments);
/// Of one in stream/tree/item_functions.cpp.
ExprPtr tree_function(std::string name, Type form, const SequenceType& type, std::vector<ExprPtr> arguments);
/// An argument that stands for a value of an enumeration.
template <class Enum>
ExprPtr code_of(Enum value) {
  return make::number(static_cast<int>(value));
}

ExprPtr small_integer(double value);
/// From a numeric literal.
ExprPtr number_literal(std::string_view digits);
ExprPtr empty_sequence();
ExprPtr sequence(std::vector<ExprPtr> parts);
/// A dynamic error.
ExprPtr raise(std::string code, std::string cause);
/// `condition` is a boolean.
ExprPtr choose(const ExprPtr& condition, ExprPtr then, ExprPtr otherwise);

ExprPtr boxed(const ExprPtr& value);
/// A plain string as a value of a textual type.
ExprPtr text_as(const ExprPtr& text, ItemType type);
ExprPtr text_document(const ExprPtr& text);
/// The effective boolean value.
ExprPtr as_condition(const ExprPtr& value);
/// Of at most one atomic value or node; empty for none.
ExprPtr as_string(const ExprPtr& value);
/// Of at most one number; NaN for none.
ExprPtr as_double(const ExprPtr& value);
/// Of a sequence that holds only nodes: those, in document order.
ExprPtr as_nodes(const ExprPtr& value);

ExprPtr exists(const ExprPtr& value);
ExprPtr count(const ExprPtr& value);
ExprPtr string_join(const ExprPtr& atomic_values, ExprPtr separator);

}  // namespace xcsl::plan::xpath3
