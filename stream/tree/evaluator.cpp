#include "stream/tree/evaluator.hpp"

#include <algorithm>

#include "plan/term/terms.hpp"
#include "stream/atomic/order.hpp"
#include "stream/value/decimal.hpp"
#include "stream/value/number.hpp"
#include "stream/value/text.hpp"

namespace xcsl::stream::tree {
namespace {

using plan::Comparison;
using plan::Type;
using Kind = plan::Expr::Kind;

Value boolean_value(bool value) { return {{Type::boolean, value ? 1.0 : 0.0}}; }
Value nodes_value(Nodes nodes) { return {{Type::nodes}, nodes}; }

bool compare_scalars(Comparison comparison, const Scalar& left, const Scalar& right) {
  if (left.type == Type::decimal) return compare_decimals(comparison, left.text, right.text);
  if (left.type == Type::string) return (left.text == right.text) == (comparison == Comparison::equal);
  return compare_numbers(comparison, left.number, right.number);
}

}  // namespace

Evaluator::AtContext::AtContext(Evaluator& evaluator, NodeId context)
    : tree_(evaluator.tree_), before_made_nodes_(tree_.mark()), scratch_(evaluator.scratch_) {
  evaluator.current_ = context;
  evaluator.steps_ = 0;
  ++evaluator.epoch(Lifetime::context);
}

Evaluator::Evaluator(Tree& tree, const Roots& roots, Functions& functions, LoadedDocuments& documents,
                     buffer::Budget& budget, const std::atomic<bool>& stop)
    : tree_(tree),
      roots_(roots),
      functions_(functions),
      documents_(documents),
      stop_(stop),
      scratch_(budget),
      ids_(budget) {}

Value Evaluator::evaluate(Operation& operation, const Focus& focus, Need need) {
  if (operation.memo) return remembered(operation);
  return operation.expr->tests_readability ? tolerating(operation, focus) : compute(operation, focus, need);
}

Value Evaluator::remembered(Operation& operation) {
  Operation::Memo& memo = *operation.memo;
  if (const std::uint64_t now = epoch(operation.dependence.lifetime); memo.epoch != now) {
    const buffer::Arena::Scope scope(scratch_);
    Problem earlier = take_problem();
    try {
      memo.store(
          operation.expr->tests_readability ? tolerating(operation, {}) : compute(operation, {}, Need::all),
          now);
    } catch (const DynamicError& error) {
      memo.epoch = now;
      problem_ = Problem::error(error);
    }
    memo.problem = std::exchange(problem_, std::move(earlier));
  }
  if (memo.problem.is_fault()) throw DynamicError(memo.problem.cause());
  problem_.add(memo.problem.bytes());
  return memo.value;
}

Value Evaluator::tolerating(Operation& operation, const Focus& focus) {
  Problem earlier = take_problem();
  const Value value = compute(operation, focus, Need::all);
  problem_ = std::move(earlier);
  return value;
}

bool Evaluator::boolean(Operation& operation, const Focus& focus) {
  if (stop_.load(std::memory_order_relaxed)) throw Stopped();
  count_step();
  const buffer::Arena::Scope scope(scratch_);
  return evaluate(operation, focus).scalar.number != 0;
}

Value Evaluator::compute(Operation& operation, const Focus& focus, Need need) {
  const plan::Expr& expr = *operation.expr;
  const auto& operands = operation.operands;
  const auto is_true = [&](Operation* operand) { return boolean(*operand, focus); };
  switch (operation.kind) {
    case Kind::boolean:
    case Kind::number:
    case Kind::string: return {{expr.type, expr.number, expr.text}};
    case Kind::variable:
      return operation.dependence.is_invariant() ? evaluate(*operands[0], {})
                                                 : variable(operands[0]->bindings[operation.binding]);
    case Kind::context: return nodes_value(single(focus.node));
    case Kind::current: return nodes_value({&current_, 1});
    case Kind::root:
      return nodes_value(operands.empty() ? Nodes(&roots_.input, 1)
                                          : single(tree_.root(evaluate(*operands[0], focus).nodes[0])));
    case Kind::document: return nodes_value({&roots_.documents[expr.document], 1});
    case Kind::step: return nodes_value(step(operation, focus, need));
    case Kind::filter: return nodes_value(filter(operation, focus, need));
    case Kind::set_union: return nodes_value(unite(operation, focus, need));
    case Kind::logical_or: return boolean_value(std::ranges::any_of(operands, is_true));
    case Kind::logical_and: return boolean_value(std::ranges::all_of(operands, is_true));
    case Kind::compare: return boolean_value(compare(operation, focus));
    case Kind::arithmetic:
    case Kind::negate: return {arithmetic(operation, focus)};
    case Kind::call: return call(operation, focus);
    case Kind::conditional: return evaluate(*operands[is_true(operands[0]) ? 1 : 2], focus, need);
    case Kind::some:
    case Kind::every: return boolean_value(quantify(operation, focus));
    case Kind::let: return let(operation, focus, need);
    case Kind::for_each: return for_each(operation, focus);
    case Kind::apply: return apply(operation, focus);
  }
  return {};
}

Nodes Evaluator::single(NodeId node) { return {new (scratch_.allocate(sizeof node)) NodeId(node), 1}; }

Scalar Evaluator::arithmetic(Operation& operation, const Focus& focus) {
  const Scalar left = evaluate(*operation.operands[0], focus).scalar;
  const bool is_decimal = left.type == Type::decimal;
  if (operation.kind == Kind::negate) {
    return {left.type, -left.number, is_decimal ? negate_decimal(left.text, scratch_) : ""};
  }
  const Scalar right = evaluate(*operation.operands[1], focus).scalar;
  const plan::Arithmetic sign = operation.expr->arithmetic;
  if (is_decimal) return {Type::decimal, 0, decimal_calculate(sign, left.text, right.text, scratch_)};
  return {Type::number, calculate(sign, left.number, right.number)};
}

/// Reads a node's text as the type that the other operand dictates.
Scalar Evaluator::read_as(Type type, NodeId node) {
  const Scalar text{Type::string, 0, text_of(node)};
  if (type == Type::string) return text;
  const auto reader = type == Type::number ? plan::Function::to_number : plan::Function::to_decimal;
  const Scalar read = functions_.call(reader, {&text, 1}, scratch_);
  note_if_unread(reader, text.text, read, node, no_node);
  return read;
}

/// Without a `holder`, the text was computed at `focus`. The nodes that functions make have no place.
void Evaluator::note_if_unread(plan::Function reader, std::string_view text, const Scalar& result,
                               NodeId holder, NodeId focus) {
  if (!is_unread(result) || problem_) return;
  const auto has_place = [&](NodeId node) { return node != no_node && tree_[node].order != 0; };
  const Node& at = tree_[has_place(holder) ? holder : has_place(focus) ? focus : current_];
  problem_ = Problem::unreadable({reader, at.order, {at.line, at.column}, text}, holder != no_node);
}

bool Evaluator::compare(Operation& operation, const Focus& focus) {
  const Comparison comparison = operation.expr->comparison;
  const Value left = evaluate(*operation.operands[0], focus);
  const Value right = evaluate(*operation.operands[1], focus);
  if (left.scalar.type == Type::items)
    return compare_optional(comparison, Items(left.scalar.text), Items(right.scalar.text),
                            functions_.context().implicit_zone(), scratch_);
  const bool left_is_set = left.scalar.type == Type::nodes;
  const bool right_is_set = right.scalar.type == Type::nodes;
  if (left_is_set && right_is_set) return compare_sets(comparison, left.nodes, right.nodes);
  if (!left_is_set && !right_is_set) return compare_scalars(comparison, left.scalar, right.scalar);

  if (left_is_set) return compare_each(comparison, *operation.operands[0], left.nodes, right.scalar);
  return compare_each(plan::mirrored(comparison), *operation.operands[1], right.nodes, left.scalar);
}

/// Numbers are read also after one has decided, for the sake of the warning; those of a remembered set only
/// once.
bool Evaluator::compare_each(Comparison comparison, Operation& set, Nodes nodes, const Scalar& other) {
  Operation& source = set.kind == Kind::variable && set.dependence.is_invariant() ? *set.operands[0] : set;
  Operation::Memo* const memo =
      source.memo ? &*source.memo
      : source.memo_by_input && nodes.data() == source.memo_by_input->value.nodes.data()
          ? &*source.memo_by_input
          : nullptr;
  const bool reads_all = other.type != Type::string && (memo == nullptr || !memo->numbers_problem);
  Problem earlier = take_problem();
  bool holds = false;
  for (std::size_t index = 0; index < nodes.size() && (reads_all || !holds); ++index) {
    const buffer::Arena::Scope scope(scratch_);
    holds = compare_scalars(comparison, read_as(other.type, nodes[index]), other) || holds;
  }
  if (reads_all && memo != nullptr) memo->numbers_problem = problem_;
  if (other.type != Type::string && memo != nullptr) problem_ = *memo->numbers_problem;
  earlier.add(problem_.bytes());
  problem_ = std::move(earlier);
  return holds;
}

/// Whether any pair compares so, without trying each pair.
bool Evaluator::compare_sets(Comparison comparison, Nodes left, Nodes right) {
  if (left.empty() || right.empty()) return false;
  if (comparison != Comparison::equal && comparison != Comparison::not_equal) {
    const auto extreme = [&](Nodes nodes, bool is_least) {
      double best = not_a_number;
      for (const NodeId node : nodes) {
        const buffer::Arena::Scope scope(scratch_);
        const double number = read_as(Type::number, node).number;
        best = is_least ? std::fmin(best, number) : std::fmax(best, number);
      }
      return best;
    };
    const bool left_is_less = comparison == Comparison::less || comparison == Comparison::less_equal;
    const double left_extreme = extreme(left, left_is_less);
    return compare_numbers(comparison, left_extreme, extreme(right, !left_is_less));
  }

  if (left.size() > right.size()) std::swap(left, right);
  auto* const storage = scratch_.allocate(left.size() * sizeof(std::string_view));
  const std::span texts(reinterpret_cast<std::string_view*>(storage), left.size());
  std::ranges::transform(left, texts.begin(), [&](NodeId node) { return text_of(node); });
  std::sort(texts.begin(), texts.end());
  return std::ranges::any_of(right, [&](NodeId node) {
    const buffer::Arena::Scope scope(scratch_);
    const std::string_view text = text_of(node);
    if (comparison == Comparison::not_equal) return text != texts.front() || text != texts.back();
    return texts.size() == 1 ? text == texts[0] : std::binary_search(texts.begin(), texts.end(), text);
  });
}

}  // namespace xcsl::stream::tree
