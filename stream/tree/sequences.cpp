// Variables, loops and calls, and the way between nodes and the items of XPath 3.1.
#include <fmt/format.h>

#include "stream/atomic/lexical.hpp"
#include "stream/functions/aggregates.hpp"
#include "stream/tree/evaluator.hpp"

namespace xcsl::stream::tree {
namespace {

constexpr std::size_t deepest_recursion = 2000;
constexpr std::ptrdiff_t most_stack_for_calls = std::ptrdiff_t{3} << 20;

/// Gives a binder's variables their values, and those of an outer call of the same function back afterwards.
class Bound {
 public:
  Bound(Operation& binder, Binding* bindings)
      : binder_(binder), outer_(std::exchange(binder.bindings, bindings)) {}
  Bound(const Bound&) = delete;
  Bound& operator=(const Bound&) = delete;
  ~Bound() { binder_.bindings = outer_; }

 private:
  Operation& binder_;
  Binding* outer_;
};

/// Calls `visit` with each node or item as a value of its own, until that returns false.
template <class Visit>
bool each_of(const Value& range, const Visit& visit) {
  for (std::size_t index = 0; index < range.nodes.size(); ++index) {
    if (!visit(Value{{plan::Type::nodes}, range.nodes.subspan(index, 1)})) return false;
  }
  for (Items rest(range.scalar.type == plan::Type::items ? range.scalar.text : ""); !rest.empty();
       rest = rest.drop(1)) {
    if (!visit(items_value(rest.take(1)))) return false;
  }
  return true;
}

}  // namespace

Value Evaluator::variable(Binding& binding) {
  if (binding.unevaluated != nullptr) {
    const buffer::Arena::Scope scope(scratch_);
    binding.memo.emplace(scratch_.budget()).store(evaluate(*binding.unevaluated, binding.focus), 0);
    binding.value = binding.memo->value;
    binding.unevaluated = nullptr;
  }
  return binding.value;
}

Value Evaluator::let(Operation& operation, const Focus& focus, Need need) {
  Binding binding{.unevaluated = operation.operands[0], .focus = focus};
  const Bound bound(operation, &binding);
  Value result = evaluate(*operation.operands[1], focus, need);
  if (!binding.memo) return result;
  const std::string_view held = binding.memo->storage.view();
  const auto kept = [&](std::string_view bytes) {
    const bool views_variable =
        std::less_equal()(held.begin(), bytes.begin()) && std::less_equal()(bytes.end(), held.end());
    return views_variable ? scratch_.copy(bytes) : bytes;
  };
  result.scalar.text = kept(result.scalar.text);
  result.nodes = {
      reinterpret_cast<const NodeId*>(
          kept({reinterpret_cast<const char*>(result.nodes.data()), result.nodes.size_bytes()}).data()),
      result.nodes.size()};
  return result;
}

bool Evaluator::quantify(Operation& operation, const Focus& focus) {
  const bool decisive = operation.kind == plan::Expr::Kind::some;
  const Value range = evaluate(*operation.operands[0], focus);
  Binding binding;
  const Bound bound(operation, &binding);
  const bool is_undecided = each_of(range, [&](const Value& item) {
    binding.value = item;
    return boolean(*operation.operands[1], focus) != decisive;
  });
  return is_undecided != decisive;
}

Value Evaluator::for_each(Operation& operation, const Focus& focus) {
  const Value range = evaluate(*operation.operands[0], focus);
  std::array<Binding, 2> bindings;
  auto& [current, position] = bindings;
  position.value.scalar.type = plan::Type::number;
  const Bound bound(operation, bindings.data());
  buffer::Bytes results(scratch_.budget());
  each_of(range, [&, &current = current, &position = position](const Value& item) {
    if (stop_.load(std::memory_order_relaxed)) throw Stopped();
    const buffer::Arena::Scope scope(scratch_);
    current.value = item;
    ++position.value.scalar.number;
    results.append(evaluate(*operation.operands[1], focus).scalar.text);
    return true;
  });
  return items_value(Items(scratch_.copy(results.view())));
}

Value Evaluator::apply(Operation& operation, const Focus& focus) {
  const auto* const frame = static_cast<const char*>(__builtin_frame_address(0));
  if (calls_ == 0) first_call_frame_ = frame;
  if (calls_ == deepest_recursion || first_call_frame_ - frame > most_stack_for_calls) {
    throw DynamicError(
        "XPDY0130",
        fmt::format("the calls of {}() nest too deeply: the limit is {}, and less for a large function; "
                    "see that the recursion ends, or use 'for'",
                    operation.expr->text, deepest_recursion));
  }
  if (stop_.load(std::memory_order_relaxed)) throw Stopped();
  buffer::Vector<Binding> arguments(scratch_.budget());
  arguments.reserve(operation.operands.size());
  for (Operation* const operand : operation.operands) arguments.push_back({evaluate(*operand, focus)});
  const Bound bound(*operation.callee, arguments.data());
  struct Leave {
    std::size_t& calls;
    ~Leave() { --calls; }
  } const leave{++calls_};
  return evaluate(*operation.callee->operands[0], {});
}

Value Evaluator::sequence_call(Operation& operation, const Focus& focus) {
  using plan::Function;
  const plan::Expr& expr = *operation.expr;
  ItemList items(scratch_);
  if (expr.function == Function::sequence) {
    for (Operation* const operand : operation.operands)
      items.add(Items(evaluate(*operand, focus).scalar.text));
    return items_value(items.items());
  }
  const Value value = evaluate(*operation.operands[0], focus);
  const Nodes nodes = value.nodes;
  switch (expr.function) {
    case Function::box_nodes:
      for (const NodeId& node : nodes) items.add(node_item(node));
      return items_value(items.items());
    case Function::unbox_nodes: return {{plan::Type::nodes}, nodes_among(Items(value.scalar.text))};
    case Function::only_node:
      if (nodes.size() > 1)
        throw several_nodes(expr.operands[1]->text, expr.operands[2]->number != 0 ? text_of(nodes[0]) : "");
      return value;
    case Function::node_order: return {of_number(nodes.empty() ? 0 : nodes[0])};
    case Function::input_order:
      return {of_number(nodes.empty() ? 0 : static_cast<double>(tree_[nodes[0]].order))};
    default: break;
  }
  const ItemType text_type = expr.sequence->item == ItemType::string ? ItemType::string : ItemType::untyped;
  for (const NodeId node : nodes) items.add(Item{text_type, text_of(node)});
  for (const Item item : Items(value.scalar.text))
    items.add(item.type == ItemType::node ? Item{text_type, text_of(item.as<NodeId>())} : item);
  return items_value(items.items());
}

Nodes Evaluator::nodes_among(Items items) {
  NodeList nodes(scratch_);
  for (const Item item : items) {
    if (item.type != ItemType::node)
      throw DynamicError("XPTY0018",
                         fmt::format("a path gives both nodes and {}", stream::describe(item, scratch_)));
    nodes.add(item.as<NodeId>());
  }
  return nodes.in_order();
}

}  // namespace xcsl::stream::tree
