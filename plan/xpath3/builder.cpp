#include "plan/xpath3/builder.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "plan/xml/uri.hpp"
#include "plan/xpath/inspect.hpp"

namespace xcsl::plan::xpath3 {
namespace {

using Kind = Expr::Kind;

bool may_hold_nodes(const SequenceType& type) {
  return type.item == ItemType::node || type.item == ItemType::item;
}

/// The operands that give an expression its items, as the branches of an `if` do. Empty if it makes its own.
std::span<const ExprPtr> sources_of(const Expr& value) {
  const bool passes_all = is_call_of(value, Function::sequence) || is_call_of(value, Function::box_nodes);
  const bool passes_rest =
      value.kind == Kind::conditional || value.kind == Kind::let || value.kind == Kind::for_each;
  return std::span(value.operands).subspan(passes_all ? 0 : passes_rest ? 1 : value.operands.size());
}

bool makes_nodes(const ExprPtr& value) {
  return is_call_of(*value, Function::on_trees) || std::ranges::any_of(sources_of(*value), makes_nodes);
}

/// Whether each of its items, if it has any, is a text node that it makes.
bool makes_only_text(const ExprPtr& value) {
  if (type_of(*value).item == ItemType::none || is_call_of(*value, "text")) return true;
  if (is_call_of(*value, Function::unbox_nodes)) return makes_only_text(value->operands[0]);
  return !sources_of(*value).empty() && std::ranges::all_of(sources_of(*value), makes_only_text);
}

/// Whether a value's nodes are text nodes; none if that is not known, or if only some are.
std::optional<bool> are_text_nodes(const Expr& written, const VariableTable& variables) {
  const Expr& value = variables.resolve(written);
  if (!may_hold_nodes(type_of(value))) return false;
  if (value.kind == Kind::step && value.test.kind) return value.test.kind == NodeKind::text;
  if (value.kind == Kind::filter) return are_text_nodes(*value.operands[0], variables);
  return std::nullopt;
}

ExprPtr with_body(const Expr& binder, const ExprPtr& body) {
  Expr result = binder;
  SequenceType type = type_of(*body);
  if (binder.kind == Kind::for_each) {
    const SequenceType range = type_of(*binder.operands[0]);
    type = {type.item, type.may_be_empty || range.may_be_empty, type.may_be_many || range.may_be_many};
  }
  result.operands.resize(2);
  result.operands[1] = binder.kind == Kind::for_each ? boxed(body) : body;
  result.type = result.operands[1]->type;
  result.sequence = type;
  return make::node(std::move(result));
}

}  // namespace

ExprPtr Builder::let(const ExprPtr& value, const OfValue& body) {
  if (value->kind <= Kind::variable) return body(value);
  // An xsl:variable that holds text is mostly read as text, and then no node need be made.
  if (const ExprPtr text = text_of_document(*value)) {
    return let(text, [&](const ExprPtr& held) { return body(text_document(held)); });
  }
  const ExprPtr reference = variables_.declare_local(value, value->type, type_of(*value));
  return with_body({.kind = Kind::let, .operands = {value}, .variable = reference->variable},
                   body(reference));
}

ExprPtr Builder::variable_for(const ExprPtr& range) {
  return variables_.declare_local(range, range->type, {type_of(*range).item});
}

ExprPtr Builder::for_each(const ExprPtr& range, const OfValue& body) {
  return map(range, [&](const Focus& focus) { return body(focus.item); });
}

ExprPtr Builder::map(const ExprPtr& range, const std::function<ExprPtr(const Focus&)>& body) {
  if (type_of(*range).is_one()) {
    const LazyExpr one = [] { return small_integer(1); };
    return let(range, [&](const ExprPtr& item) { return body({item, one, one}); });
  }
  const ExprPtr item = variable_for(range);
  ExprPtr position;
  ExprPtr whole;
  const ExprPtr each = body(
      {item,
       [&] {
         return position
                    ? position
                    : position = variables_.declare_local(count(range), Type::number, {ItemType::integer});
       },
       [&] {
         return count(whole ? whole : whole = variables_.declare_local(range, range->type, type_of(*range)));
       }});
  Expr loop{.kind = Kind::for_each, .operands = {whole ? whole : range}, .variable = item->variable};
  if (position) loop.position_variable = position->variable;
  ExprPtr result = with_body(loop, each);
  return whole ? with_body({.kind = Kind::let, .operands = {range}, .variable = whole->variable}, result)
               : result;
}

ExprPtr Builder::some(const ExprPtr& range, const OfValue& holds) {
  if (type_of(*range).is_one()) return let(range, holds);
  const ExprPtr item = variable_for(range);
  return make::node({.kind = Kind::some,
                     .type = Type::boolean,
                     .operands = {range, holds(item)},
                     .variable = item->variable});
}

ExprPtr Builder::every(const ExprPtr& range, const OfValue& holds) {
  return make::logical_not(some(range, [&](const ExprPtr& item) { return make::logical_not(holds(item)); }));
}

/// The string of a node that a rule constructs, if that can be said without the node.
ExprPtr Builder::text_of_made(const Expr& made) {
  if (is_call_of(made, "text")) return made.operands[0];
  if (!is_call_of(made, "document") && !is_call_of(made, "element")) return nullptr;
  const ExprPtr& content = made.operands.back();
  if (makes_only_text(content)) return string_join(atomized(content), make::string(""));
  return may_hold_nodes(type_of(*content)) ? nullptr : string_join(content, make::string(" "));
}

ExprPtr Builder::text_of_document(const Expr& value) {
  return is_call_of(value, "document") ? text_of_made(value) : nullptr;
}

ExprPtr Builder::atomized(const ExprPtr& value) {
  SequenceType type = type_of(*value);
  if (!may_hold_nodes(type)) return value;
  if (is_call_of(*value, Function::box_nodes)) return atomized(value->operands[0]);
  if (const ExprPtr text = text_of_made(*value)) return text_as(text, ItemType::untyped);
  if (is_call_of(*value, Function::unbox_nodes) && type_of(*value->operands[0]).item == ItemType::none)
    return value->operands[0];
  if (is_call_of(*value, Function::sequence)) {
    std::vector<ExprPtr> parts = value->operands;
    for (ExprPtr& part : parts) part = atomized(part);
    return sequence(std::move(parts));
  }
  if (!sources_of(*value).empty() && (value->type == Type::items || makes_nodes(value))) {
    const ExprPtr second = atomized(value->operands[1]);
    return value->kind == Kind::conditional ? choose(value->operands[0], second, atomized(value->operands[2]))
                                            : with_body(*value, second);
  }
  if (node_types_ != nullptr && type.item == ItemType::node) {
    if (ExprPtr values = node_types_->typed_values(*this, value)) return values;
  }
  const Expr& path = variables_.resolve(*value);
  const bool is_remark = path.kind == Kind::step && path.test.kind >= NodeKind::comment;
  type.item = type.item == ItemType::item ? ItemType::any_atomic
              : is_remark                 ? ItemType::string
                                          : ItemType::untyped;
  if (value->type == Type::nodes && type.is_one()) return text_as(as_string(value), type.item);
  return typed(make::call(Function::atomize, Type::items, {value}), type);
}

ExprPtr Builder::cast_each(const ExprPtr& atomic_values, ItemType type) {
  SequenceType known = type_of(*atomic_values);
  const bool is_text = type == ItemType::string || type == ItemType::untyped;
  if (is_text && known.is_one()) return text_as(as_string(atomic_values), type);
  if (type == ItemType::double_ && atomic_values->type == Type::number) return as_double(atomic_values);
  if (type == ItemType::double_ && atomic_values->type == Type::string)
    return builtin("untyped-to-double", Type::number, {type}, {atomic_values});
  if (known.may_be_many)
    return for_each(atomic_values, [&](const ExprPtr& item) { return cast_each(item, type); });
  known.item = type;
  return builtin("cast", Type::items, known, {boxed(atomic_values), code_of(type)});
}

ExprPtr Builder::converted(const ExprPtr& value, const SequenceType& type, const std::string& user,
                           const std::string& code) {
  ExprPtr result = value;
  if (result->type == Type::nodes && type_of(*result).may_be_many && !type.may_be_many &&
      code == "XPTY0004") {
    result = typed(make::call(Function::only_node, Type::nodes,
                              {result, make::string(user), make::boolean(is_atomic(type.item))}),
                   optional_node);
  }
  if (is_atomic(type.item)) result = atomized(result);
  SequenceType known = type_of(*result);
  const bool is_read = known.item == ItemType::untyped && !derives_from(known.item, type.item) &&
                       is_atomic(type.item) && type.item != ItemType::qname;
  if (is_read || is_promoted(known.item, type.item)) {
    result = cast_each(result, type.item == ItemType::numeric ? ItemType::double_ : type.item);
    known = type_of(*result);
  }
  const bool is_of_type = derives_from(known.item, type.item);
  if (is_of_type && known.has_count_within(type)) return result;
  if (!is_of_type && !derives_from(type.item, known.item) &&
      !(is_abstract(known.item) && is_atomic(type.item))) {
    on_mistake_(
        fmt::format("{} needs {}, but this is {} ({})", user, type_name(type), type_name(known), code),
        !known.may_be_empty);
  }
  const SequenceType checked{is_of_type ? known.item : type.item, known.may_be_empty && type.may_be_empty,
                             known.may_be_many && type.may_be_many};
  result = builtin("convert", Type::items, checked,
                   {boxed(result), make::number(type.packed()), make::string(user), make::string(code)});
  return checked.item == ItemType::node && !checked.may_be_many ? as_nodes(result) : result;
}

ExprPtr Builder::one_atomic(const ExprPtr& value, const std::string& user) {
  return converted(value, {ItemType::any_atomic, true}, user);
}

ExprPtr Builder::text_for(const ExprPtr& value, const std::string& user) {
  const ExprPtr one = one_atomic(value, user);
  return as_string(is_textual(type_of(*one).item) ? one : converted(one, {ItemType::string, true}, user));
}

ExprPtr Builder::nodes_for(const ExprPtr& value, const std::string& user, const SequenceType& type) {
  return as_nodes(converted(value, type, user));
}

ExprPtr Builder::simple_content(const ExprPtr& value, const ExprPtr& separator) {
  const std::optional<bool> is_text = makes_only_text(value) ? true : are_text_nodes(*value, variables_);
  if (is_text || !type_of(*value).may_be_many)
    return string_join(atomized(value), is_text == true ? make::string("") : separator);
  const ExprPtr pieces = for_each(value, [&](const ExprPtr& item) {
    return choose(instance_of(item, {{ItemType::node}, NodeTest{NodeKind::text}}),
                  text_as(as_string(atomized(item)), ItemType::untyped), as_string(atomized(item)));
  });
  return builtin("simple-content", Type::string, {ItemType::string}, {pieces, separator});
}

std::optional<std::string> Builder::constant_text(const Expr& value) const {
  if (value.kind == Kind::variable)
    return value.type == variables_.resolve(value).type && type_of(variables_.resolve(value)).is_one()
               ? constant_text(variables_.resolve(value))
               : std::nullopt;
  if (value.kind == Kind::string) return value.text;
  if (value.kind == Kind::let) return constant_text(*value.operands[1]);
  if (is_call_of(value, "unbox-string") || (is_call_of(value, "box") && is_textual(type_of(value).item)))
    return constant_text(*value.operands[0]);
  if (is_call_of(value, "resolve-uri")) {
    const std::optional<std::string> reference = constant_text(*value.operands[0]);
    const std::optional<std::string> base = constant_text(*value.operands[1]);
    return reference && base ? resolved_uri(*reference, *base) : std::nullopt;
  }
  if (!is_call_of(value, Function::concat)) return std::nullopt;
  std::string text;
  for (const ExprPtr& operand : value.operands) {
    const std::optional<std::string> part = constant_text(*operand);
    if (!part) return std::nullopt;
    text += *part;
  }
  return text;
}

ExprPtr Builder::cast(const ExprPtr& value, const SequenceType& type) {
  return cast_each(converted(value, {ItemType::any_atomic, type.may_be_empty},
                             fmt::format("a cast to {}", type_name(type.item))),
                   type.item);
}

ExprPtr Builder::castable(const ExprPtr& value, const SequenceType& type) {
  return builtin("castable", Type::boolean, {ItemType::boolean},
                 {boxed(atomized(value)), make::number(type.packed())});
}

ExprPtr Builder::instance_of(const ExprPtr& value, const TypeTest& test) {
  const SequenceType known = type_of(*value);
  if (test.type.item == ItemType::node && !may_hold_nodes(known) && value->kind == Kind::variable &&
      known.is_one())
    return make::boolean(false);
  return let(value, [&](const ExprPtr& held) {
    std::vector<ExprPtr> conditions;
    if (held->type == Type::nodes && derives_from(ItemType::node, test.type.item)) {
      if (!test.type.may_be_empty) conditions.push_back(exists(held));
      if (!test.type.may_be_many && known.may_be_many)
        conditions.push_back(make::compare(Comparison::less_equal, count(held), make::number(1)));
    } else {
      conditions.push_back(builtin("instance-of", Type::boolean, {ItemType::boolean},
                                   {boxed(held), make::number(test.type.packed())}));
    }
    if (test.nodes) {
      conditions.push_back(every(as_nodes(held), [&](const ExprPtr& node) {
        return exists(make::step(node, Axis::self, *test.nodes, test.predicates));
      }));
    }
    return conditions.empty() ? make::boolean(true) : make::joined(Kind::logical_and, std::move(conditions));
  });
}

ExprPtr Builder::treat(const ExprPtr& value, const TypeTest& test, const std::string& user,
                       const std::string& code) {
  const SequenceType known = type_of(*value);
  const SequenceType& type = test.type;
  const bool is_of_type = derives_from(known.item, type.item);
  if (is_of_type && known.has_count_within(type) && !test.nodes) return value;
  const SequenceType checked{is_of_type ? known.item : type.item, known.may_be_empty && type.may_be_empty,
                             known.may_be_many && type.may_be_many};
  if (!test.nodes && (value->type != Type::nodes || !is_of_type)) {
    return builtin("treat", Type::items, checked,
                   {boxed(value), make::number(type.packed()), make::string(user), make::string(code)});
  }
  return let(value, [&](const ExprPtr& held) {
    const ExprPtr failure = raise(code, fmt::format("{} needs {}{}", user, type_name(type),
                                                    test.nodes ? " of another kind or name" : ""));
    const ExprPtr passes = make::joined(Kind::logical_or, {instance_of(held, test), as_condition(failure)});
    const ExprPtr result = choose(passes, held, empty_sequence());
    return result->type == Type::nodes || result->type == Type::items ? typed(result, checked) : result;
  });
}

}  // namespace xcsl::plan::xpath3
