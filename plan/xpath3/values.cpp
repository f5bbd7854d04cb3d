#include "plan/xpath3/values.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "plan/xpath/inspect.hpp"

namespace xcsl::plan::xpath3 {
namespace {

/// Sums and differences of such integers and of counts are exact in a double.
constexpr std::size_t small_integer_digits = 9;

ExprPtr named_call(Function function, std::string name, Type form, const SequenceType& type,
                   std::vector<ExprPtr> arguments) {
  return make::node({.kind = Expr::Kind::call,
                     .type = form,
                     .operands = std::move(arguments),
                     .text = std::move(name),
                     .function = function,
                     .sequence = type});
}

bool never_returns(const Expr& value) {
  const SequenceType type = type_of(value);
  return type.item == ItemType::none && !type.may_be_empty;
}

/// A branch that is empty or fails can take the form of the other.
ExprPtr in_form_of(const ExprPtr& branch, const Expr& other) {
  if (type_of(*branch).item != ItemType::none) return branch;
  if (other.type == Type::nodes && !never_returns(*branch)) return as_nodes(branch);
  if (!never_returns(*branch) || other.type == Type::nodes || other.type == Type::items) return branch;
  return typed(other.type == Type::boolean  ? as_condition(branch)
               : other.type == Type::string ? as_string(branch)
                                            : as_double(branch),
               type_of(other));
}

}  // namespace

ExprPtr typed(const ExprPtr& value, const SequenceType& type) {
  auto copy = std::make_shared<Expr>(*value);
  copy->sequence = type;
  return copy;
}

ExprPtr builtin(std::string name, Type form, const SequenceType& type, std::vector<ExprPtr> arguments) {
  return named_call(Function::builtin, std::move(name), form, type, std::move(arguments));
}

ExprPtr tree_function(std::string name, Type form, const SequenceType& type, std::vector<ExprPtr> arguments) {
  return named_call(Function::on_trees, std::move(name), form, type, std::move(arguments));
}

ExprPtr small_integer(double value) { return typed(make::number(value), {ItemType::integer}); }

ExprPtr number_literal(std::string_view digits) {
  if (digits.find_first_of("eE") != std::string_view::npos) {
    return builtin("untyped-to-double", Type::number, {ItemType::double_},
                   {make::string(std::string(digits))});
  }
  const std::size_t point = digits.find('.');
  if (point == std::string_view::npos && digits.size() <= small_integer_digits)
    return small_integer(std::stoi(std::string(digits)));
  if (point != std::string_view::npos) digits = digits.substr(0, digits.find_last_not_of('0') + 1);
  if (digits.ends_with('.')) digits.remove_suffix(1);
  digits.remove_prefix(std::min(digits.find_first_not_of('0'), digits.size()));
  const std::string canonical = fmt::format("{}{}", digits.empty() || digits[0] == '.' ? "0" : "", digits);
  return text_as(make::string(canonical),
                 point == std::string_view::npos ? ItemType::integer : ItemType::decimal);
}

ExprPtr empty_sequence() { return sequence({}); }

ExprPtr sequence(std::vector<ExprPtr> parts) {
  std::erase_if(parts, [](const ExprPtr& part) {
    return is_call_of(*part, Function::sequence) && part->operands.empty();
  });
  if (parts.size() == 1) return parts[0];
  SequenceType type{ItemType::none, true, parts.size() > 1};
  for (ExprPtr& part : parts) {
    type.item = common_base(type.item, type_of(*part).item);
    type.may_be_empty = type.may_be_empty && type_of(*part).may_be_empty;
    part = boxed(part);
  }
  return named_call(Function::sequence, "", Type::items, type, std::move(parts));
}

ExprPtr raise(std::string code, std::string cause) {
  return builtin("raise", Type::items, {ItemType::none},
                 {make::string(std::move(code)), make::string(std::move(cause))});
}

ExprPtr choose(const ExprPtr& condition, ExprPtr then, ExprPtr otherwise) {
  const SequenceType a = type_of(*then);
  const SequenceType b = type_of(*otherwise);
  then = in_form_of(then, *otherwise);
  otherwise = in_form_of(otherwise, *then);
  if (then->type != otherwise->type || type_of(*then).item != type_of(*otherwise).item) {
    then = boxed(then);
    otherwise = boxed(otherwise);
  }
  return typed(
      make::conditional(condition, then, otherwise),
      {common_base(a.item, b.item), a.may_be_empty || b.may_be_empty, a.may_be_many || b.may_be_many});
}

ExprPtr boxed(const ExprPtr& value) {
  if (value->type == Type::items) return value;
  const SequenceType type = type_of(*value);
  if (value->type == Type::nodes) return named_call(Function::box_nodes, "", Type::items, type, {value});
  return builtin("box", Type::items, type, {value, code_of(type.item)});
}

ExprPtr text_as(const ExprPtr& text, ItemType type) {
  if (type == ItemType::string || type == ItemType::untyped) return typed(text, {type});
  return builtin("box", Type::items, {type}, {text, code_of(type)});
}

ExprPtr text_document(const ExprPtr& text) {
  return tree_function("document", Type::nodes, {ItemType::node},
                       {boxed(tree_function("text", Type::nodes, {ItemType::node}, {text}))});
}

ExprPtr as_condition(const ExprPtr& value) {
  if (value->type != Type::items) return make::convert(value, Type::boolean);
  if (type_of(*value).item == ItemType::node) return exists(value);
  return builtin("effective-boolean", Type::boolean, {ItemType::boolean}, {value});
}

ExprPtr as_string(const ExprPtr& value) {
  if (value->type == Type::string) return typed(value, {ItemType::string});
  const bool is_double = value->type == Type::number && type_of(*value).item == ItemType::double_;
  if (value->type != Type::items && !is_double) return make::convert(value, Type::string);
  if (is_call_of(*value, Function::atomize) && value->operands[0]->type == Type::nodes)
    return as_string(value->operands[0]);
  if (is_call_of(*value, "box") && value->operands[0]->type == Type::string)
    return as_string(value->operands[0]);
  return builtin("unbox-string", Type::string, {ItemType::string}, {boxed(value)});
}

ExprPtr as_double(const ExprPtr& value) {
  if (value->type == Type::number) return typed(value, {ItemType::double_});
  return builtin("unbox-double", Type::number, {ItemType::double_}, {value});
}

ExprPtr as_nodes(const ExprPtr& value) {
  if (value->type == Type::nodes) return value;
  if (is_call_of(*value, Function::box_nodes)) return value->operands[0];
  const SequenceType type = type_of(*value);
  return named_call(Function::unbox_nodes, "", Type::nodes,
                    {ItemType::node, type.may_be_empty, type.may_be_many}, {boxed(value)});
}

ExprPtr exists(const ExprPtr& value) {
  if (value->type == Type::nodes) return make::convert(value, Type::boolean, false);
  if (is_call_of(*value, Function::atomize) && value->operands[0]->type == Type::nodes)
    return exists(value->operands[0]);
  return builtin("exists", Type::boolean, {ItemType::boolean}, {boxed(value)});
}

ExprPtr count(const ExprPtr& value) {
  if (value->type != Type::nodes) return builtin("count", Type::number, {ItemType::integer}, {boxed(value)});
  return named_call(Function::count, "", Type::number, {ItemType::integer}, {value});
}

ExprPtr string_join(const ExprPtr& atomic_values, ExprPtr separator) {
  if (!type_of(*atomic_values).may_be_many) return as_string(atomic_values);
  return builtin("string-join", Type::string, {ItemType::string}, {atomic_values, std::move(separator)});
}

}  // namespace xcsl::plan::xpath3
