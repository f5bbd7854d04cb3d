// The functions that take or give nodes. The others are passed on to `Functions`.

#include <fmt/core.h>

#include <algorithm>
#include <boost/container/small_vector.hpp>

#include "plan/source/xml_node.hpp"
#include "plan/xpath/inspect.hpp"
#include "stream/functions/aggregates.hpp"
#include "stream/tree/axes.hpp"
#include "stream/tree/evaluator.hpp"
#include "stream/value/decimal.hpp"
#include "stream/value/number.hpp"
#include "stream/value/patterns.hpp"
#include "stream/value/text.hpp"

namespace xcsl::stream::tree {
namespace {

using plan::Function;
using plan::Type;

constexpr Name token_name{.qualified = "token", .local = "token"};
constexpr Name match_name{.qualified = "match", .local = "match"};

Scalar of_count(std::size_t count) { return {Type::number, static_cast<double>(count)}; }
Value of_nodes(Nodes nodes) { return {{Type::nodes}, nodes}; }

bool has_node(Nodes nodes, NodeId node) { return std::ranges::binary_search(nodes, node); }

}  // namespace

Value Evaluator::call(Operation& operation, const Focus& focus) {
  const plan::Expr& expr = *operation.expr;
  const Function function = expr.function;
  const auto argument = [&](std::size_t index, Need need = Need::all) {
    return evaluate(*operation.operands[index], focus, need);
  };
  switch (function) {
    case Function::to_boolean:
    case Function::to_number:
    case Function::to_string:
    case Function::to_decimal: return {convert(operation, focus)};
    case Function::read_double:
    case Function::timestamp: return {read_text(operation, focus)};
    case Function::or_error_text: try { return argument(0);
      } catch (const DynamicError& error) {
        return {of_string(bracketed(error.what(), scratch_))};
      }
    case Function::sequence:
    case Function::box_nodes:
    case Function::unbox_nodes:
    case Function::atomize:
    case Function::only_node:
    case Function::node_order:
    case Function::input_order: return sequence_call(operation, focus);
    case Function::position: return {of_count(focus.position)};
    case Function::last: return {of_count(focus.size)};
    case Function::lang: return {of_boolean(is_in_language(argument(0).scalar.text, argument(1).nodes[0]))};
    case Function::id: return of_nodes(find_ids(argument(0), argument(1).nodes[0]));
    case Function::count: return {of_count(argument(0).nodes.size())};
    case Function::sum:
    case Function::sum_decimal:
    case Function::min:
    case Function::max:
    case Function::avg: return {fold(function, argument(0).nodes)};
    case Function::name:
    case Function::local_name:
    case Function::namespace_uri:
    case Function::generate_id: return {describe(function, argument(0, Need::first).nodes)};
    case Function::serialize:
    case Function::str_concat: return {join(function, argument(0).nodes)};
    case Function::set_distinct:
    case Function::math_highest:
    case Function::math_lowest: return of_nodes(pick_by_value(function, argument(0).nodes));
    case Function::set_has_same_node:
    case Function::set_difference:
    case Function::set_intersection:
    case Function::set_leading:
    case Function::set_trailing: {
      const Nodes left = argument(0).nodes;
      const Nodes combined = combine(function, left, argument(1).nodes);
      return function == Function::set_has_same_node ? Value{of_boolean(!combined.empty())}
                                                     : of_nodes(combined);
    }
    default: break;
  }
  boost::container::small_vector<Scalar, 4> arguments;
  for (Operation* const operand : operation.operands) arguments.push_back(evaluate(*operand, focus).scalar);
  const std::span<const Scalar> scalars(arguments.data(), arguments.size());
  if (operation.builtin != nullptr) return {operation.builtin({scalars, scratch_, functions_})};
  if (function == Function::on_trees) return item_function(expr.text, scalars);
  if (plan::is_scalar(function)) return {functions_.call(function, scalars, scratch_)};
  return of_nodes(make_nodes(function, scalars));
}

Scalar Evaluator::convert(Operation& conversion, const Focus& focus) {
  const plan::Expr& expr = *conversion.expr;
  const Value value =
      evaluate(*conversion.operands[0], focus, expr.type == Type::boolean ? Need::any : Need::first);
  Scalar scalar = value.scalar;
  if (scalar.type == Type::nodes) {
    if (expr.type == Type::boolean) return of_boolean(!value.nodes.empty());
    if (!value.nodes.empty()) return read_as(expr.type, value.nodes[0]);
    scalar = {};
  }
  const Scalar result = functions_.call(expr.function, {&scalar, 1}, scratch_);
  if (scalar.type == Type::string) note_if_unread(expr.function, scalar.text, result, no_node, focus.node);
  return result;
}

Scalar Evaluator::read_text(Operation& operation, const Focus& focus) {
  const auto& operands = operation.operands;
  std::array<Scalar, 2> arguments;
  NodeId holder = no_node;
  if (plan::nodes_behind(*operands[0]->expr) == nullptr) {
    arguments[0] = evaluate(*operands[0], focus).scalar;
  } else {
    const Nodes found = evaluate(*operands[0]->operands[0], focus, Need::first).nodes;
    if (!found.empty()) holder = found[0];
    if (holder != no_node) arguments[0].text = text_of(holder);
  }
  if (operands.size() > 1) arguments[1] = evaluate(*operands[1], focus).scalar;
  const Scalar result =
      functions_.call(operation.expr->function, {arguments.data(), operands.size()}, scratch_);
  note_if_unread(operation.expr->function, arguments[0].text, result, holder, focus.node);
  return result;
}

Scalar Evaluator::describe(Function function, Nodes nodes) {
  if (nodes.empty()) return {};
  const Node& node = tree_[nodes[0]];
  switch (function) {
    case Function::name: return {Type::string, 0, node.name->qualified};
    case Function::local_name: return {Type::string, 0, node.name->local};
    case Function::namespace_uri: return {Type::string, 0, node.name->uri};
    default: {
      std::string id = node.order != 0 ? fmt::format("id{}", node.order) : fmt::format("new{}", nodes[0]);
      // A namespace node has its element's order.
      if (node.kind == NodeKind::namespace_) id += fmt::format("n{}", nodes[0] - tree_.parent(nodes[0]));
      return {Type::string, 0, scratch_.copy(id)};
    }
  }
}

Scalar Evaluator::fold(Function function, Nodes nodes) {
  const plan::Fold kind = plan::fold_of(function);
  const Type type = kind == plan::Fold::decimal_sum ? Type::decimal : Type::number;
  buffer::Arena totals(scratch_.budget());
  buffer::Cell cell;
  for (const NodeId node : nodes) {
    const buffer::Arena::Scope scope(scratch_);
    const Scalar value = read_as(type, node);
    if (std::isnan(value.number)) return value;  // also for min() and max(), though their folds pass over it
    aggregate_of(kind).add(cell, {1, value.number, value.text}, totals);
  }
  const buffer::Group result = nodes.empty() ? empty_group(kind) : cell.group();
  if (is_failed_sum(result.data)) throw RunError(Problem(result.data).cause());
  if (type == Type::decimal) return {type, 0, scratch_.copy(result.data)};
  return {type,
          function == Function::avg ? result.number / static_cast<double>(nodes.size()) : result.number};
}

Scalar Evaluator::join(Function function, Nodes nodes) {
  buffer::Bytes joined(scratch_.budget());
  for (const NodeId node : nodes) {
    const buffer::Arena::Scope scope(scratch_);
    if (function == Function::serialize) {
      write_markup(tree_, node, joined);
    } else {
      joined.append(text_of(node));
    }
  }
  return {Type::string, 0, scratch_.copy(joined.view())};
}

Nodes Evaluator::pick_by_value(Function function, Nodes nodes) {
  NodeList picked(scratch_);
  if (function == Function::set_distinct) {
    buffer::Vector<std::pair<std::string_view, NodeId>> values(scratch_.budget());
    for (const NodeId node : nodes) values.emplace_back(text_of(node), node);
    std::sort(values.begin(), values.end());
    for (std::size_t index = 0; index < values.size(); ++index) {
      if (index == 0 || values[index].first != values[index - 1].first) picked.add(values[index].second);
    }
    return picked.in_order();
  }
  const double extreme =
      fold(function == Function::math_highest ? Function::max : Function::min, nodes).number;
  for (const NodeId node : nodes) {
    if (parse_number(text_of(node)) == extreme) picked.add(node);
  }
  return picked.in_order();
}

Nodes Evaluator::combine(Function function, Nodes left, Nodes right) {
  if (function == Function::set_leading || function == Function::set_trailing) {
    if (right.empty()) return left;
    if (!has_node(left, right[0])) return {};
    const auto divider = std::ranges::lower_bound(left, right[0]);
    return function == Function::set_leading ? Nodes(left.begin(), divider) : Nodes(divider + 1, left.end());
  }
  NodeList combined(scratch_);
  for (const NodeId node : left) {
    if (has_node(right, node) != (function == Function::set_difference)) combined.add(node);
  }
  return combined.from(0);
}

bool Evaluator::is_in_language(std::string_view language, NodeId node) {
  for (; node != no_node; node = tree_.parent(node)) {
    AxisWalk attributes(tree_, plan::Axis::attribute, node);
    for (NodeId found = attributes.next(); found != no_node; found = attributes.next()) {
      const Node& attribute = tree_[found];
      if (attribute.name->local != "lang" || attribute.name->uri != plan::xml_namespace) continue;
      const std::array<Scalar, 2> arguments{{{Type::string, 0, attribute.text}, {Type::string, 0, language}}};
      return functions_.call(Function::language_matches, arguments, scratch_).number != 0;
    }
  }
  return false;
}

Nodes Evaluator::find_ids(const Value& ids, NodeId context) {
  if (ids_epoch_ != epoch(Lifetime::scope)) {
    ids_.clear();
    for (NodeId node = 0; node < tree_.size(); ++node) {
      if (tree_[node].is_id) ids_.emplace_back(trim(tree_[node].text), tree_.parent(node));
    }
    std::sort(ids_.begin(), ids_.end());
    ids_epoch_ = epoch(Lifetime::scope);
  }
  const NodeId root = tree_.root(context);
  NodeList elements(scratch_);
  const auto add_element = [&](std::string_view id) {
    const auto first = std::lower_bound(ids_.begin(), ids_.end(), Id(id, root));
    if (first != ids_.end() && first->first == id && first->second < tree_.end(root))
      elements.add(first->second);
  };
  split(ids.scalar.text, white_space, true, add_element);
  for (const NodeId node : ids.nodes) split(text_of(node), white_space, true, add_element);
  return elements.in_order();
}

/// The nodes stand in a document of their own, which lasts for this context.
Nodes Evaluator::make_nodes(Function function, std::span<const Scalar> arguments) {
  const auto text_at = [&](std::size_t index) {
    return index < arguments.size() ? arguments[index].text : "";
  };
  const bool are_matches = function == Function::regexp_match;
  const NodeId root = tree_.open(no_node, {});
  NodeList made(scratch_);
  const auto make = [&](std::string_view text) {
    const NodeId element =
        tree_.open(root, {.kind = NodeKind::element, .name = are_matches ? &match_name : &token_name});
    if (!text.empty()) tree_.add_leaf(element, {.kind = NodeKind::text, .text = tree_.texts().copy(text)});
    tree_.close(element);
    made.add(element);
  };
  if (function == Function::node_set) {
    made.add(tree_.add_leaf(root, {.kind = NodeKind::text, .text = tree_.texts().copy(text_at(0))}));
  } else if (are_matches) {
    functions_.patterns().list_matches({text_at(1), text_at(2), plan::RegexDialect::exslt}, text_at(0), make);
  } else {
    split(text_at(0), text_at(1), function == Function::str_tokenize, make);
  }
  tree_.close(root);
  return made.from(0);
}

}  // namespace xcsl::stream::tree
