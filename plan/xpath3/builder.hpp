#pragma once

// Makes the typed expression for each construct of XPath 3.1, for the typer and for XSLT's instructions.
// builder.cpp has the variables and the conversions, operators.cpp the operators.

#include <functional>

#include "plan/xpath/environment.hpp"
#include "plan/xpath3/values.hpp"

namespace xcsl::plan::xpath3 {

using LazyExpr = std::function<ExprPtr()>;
using OfValue = std::function<ExprPtr(const ExprPtr&)>;

/// What `.`, position() and last() stand for. Without an item there is none, as in a function.
struct Focus {
  ExprPtr item;
  LazyExpr position;
  LazyExpr size;
};

/// A sequence type, and for one of nodes what they must pass.
struct TypeTest {
  SequenceType type;
  std::optional<NodeTest> nodes;
  std::vector<ExprPtr> predicates;
};

class Builder;

/// What a schema says about the nodes that its assertions read.
class NodeTypes {
 public:
  virtual ~NodeTypes() = default;
  /// Null if they are untyped.
  virtual ExprPtr typed_values(Builder& builder, const ExprPtr& nodes) const = 0;
  /// The test for the node that stands in for an absent attribute, if that may have a default.
  virtual std::optional<NodeTest> default_of(const NodeTest& attribute) const = 0;
};

class Builder {
 public:
  /// Is told of a type error that shows before any input is read. It is certain unless a value is absent. If
  /// this returns, the error is left for run time.
  using MistakeHandler = std::function<void(const std::string& cause, bool is_certain)>;

  Builder(VariableTable& variables, MistakeHandler on_mistake, const NodeTypes* node_types = nullptr)
      : variables_(variables), on_mistake_(std::move(on_mistake)), node_types_(node_types) {}

  /// The value is evaluated at most once, and only if the body needs it.
  ExprPtr let(const ExprPtr& value, const OfValue& body);
  ExprPtr for_each(const ExprPtr& range, const OfValue& body);
  /// `range ! body`
  ExprPtr map(const ExprPtr& range, const std::function<ExprPtr(const Focus&)>& body);
  /// `holds` gives a boolean.
  ExprPtr some(const ExprPtr& range, const OfValue& holds);
  ExprPtr every(const ExprPtr& range, const OfValue& holds);

  ExprPtr atomized(const ExprPtr& value);
  /// The function conversion rules. `user` names who wants the value, for the error's message.
  ExprPtr converted(const ExprPtr& value, const SequenceType& type, const std::string& user,
                    const std::string& code = "XPTY0004");
  /// An argument of type xs:string?, where none is the empty string.
  ExprPtr text_for(const ExprPtr& value, const std::string& user);
  ExprPtr nodes_for(const ExprPtr& value, const std::string& user, const SequenceType& type = any_nodes);
  /// What xsl:value-of makes of a sequence.
  ExprPtr simple_content(const ExprPtr& value, const ExprPtr& separator);
  /// The text, if the value constructs a document that holds nothing else; otherwise null.
  ExprPtr text_of_document(const Expr& value);
  /// The constant string that an expression is, if that is plain to see.
  std::optional<std::string> constant_text(const Expr& value) const;

  ExprPtr cast(const ExprPtr& value, const SequenceType& type);
  ExprPtr castable(const ExprPtr& value, const SequenceType& type);
  ExprPtr instance_of(const ExprPtr& value, const TypeTest& test);
  ExprPtr treat(const ExprPtr& value, const TypeTest& test, const std::string& user, const std::string& code);

  ExprPtr general_comparison(Comparison comparison, const ExprPtr& left, const ExprPtr& right);
  /// With `is_condition`, an empty operand gives false in place of nothing.
  ExprPtr value_comparison(Comparison comparison, const ExprPtr& left, const ExprPtr& right,
                           bool is_condition);
  ExprPtr node_comparison(Comparison comparison, const ExprPtr& left, const ExprPtr& right,
                          bool is_condition);
  /// Without an operation, `idiv`.
  ExprPtr arithmetic(std::optional<Arithmetic> operation, const ExprPtr& left, const ExprPtr& right);
  ExprPtr signed_number(const ExprPtr& value, bool is_negated);

 private:
  ExprPtr variable_for(const ExprPtr& range);
  ExprPtr text_of_made(const Expr& made);
  ExprPtr cast_each(const ExprPtr& atomic_values, ItemType type);
  ExprPtr one_atomic(const ExprPtr& value, const std::string& user);
  ExprPtr plain_double(const ExprPtr& value);
  ExprPtr compare_as(ItemType common, Comparison comparison, const ExprPtr& left, const ExprPtr& right);
  void check_comparable(Comparison comparison, const SequenceType& left, const SequenceType& right,
                        bool is_general);
  unsigned reach_of(const Expr& written) const;

  VariableTable& variables_;
  MistakeHandler on_mistake_;
  const NodeTypes* node_types_;
};

/// What abs() or a sum makes of that type: xs:integer of xs:byte, and xs:double of untyped text.
ItemType arithmetic_type(ItemType operand);

}  // namespace xcsl::plan::xpath3
