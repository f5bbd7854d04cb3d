// Steps, filters and unions. A walk ends as soon as its predicates or its caller can use no more nodes.

#include <algorithm>
#include <boost/container/small_vector.hpp>
#include <cmath>

#include "stream/tree/axes.hpp"
#include "stream/tree/evaluator.hpp"

namespace xcsl::stream::tree {

using plan::Axis;

Nodes Evaluator::step(Operation& operation, const Focus& focus, Need need) {
  const Nodes inputs = evaluate(*operation.operands[0], focus).nodes;
  if (const auto likely = look_up(operation, inputs)) return apply_predicates(operation, *likely, need);
  if (!operation.memo_by_input || inputs.size() != 1) return step_from(operation, inputs, need);
  Operation::Memo& memo = *operation.memo_by_input;
  if (memo.epoch != epoch(Lifetime::scope) || memo.input != inputs[0]) {
    Problem earlier = take_problem();
    memo.store({{}, step_from(operation, inputs, Need::all)}, epoch(Lifetime::scope));
    memo.problem = std::exchange(problem_, std::move(earlier));
    memo.input = inputs[0];
  }
  problem_.add(memo.problem.bytes());
  return memo.value.nodes;
}

Nodes Evaluator::step_from(Operation& operation, Nodes inputs, Need need) {
  const bool one_is_enough = need == Need::any || (need == Need::first && !is_reverse(operation.axis));
  NodeList found(scratch_);
  std::size_t tidy_at = 1024;
  NodeId walked = no_node;
  for (std::size_t index = 0; index < inputs.size(); ++index) {
    if (is_covered(operation, inputs, index, walked)) continue;
    walked = inputs[index];
    walk(operation, walked, one_is_enough, found);
    if (need == Need::any && found.size() > 0) break;
    // Walks may overlap, and their repeats must not pile up.
    if (found.size() > tidy_at) tidy_at = 2 * std::max(tidy_at / 2, found.in_order().size());
  }
  return found.in_order();
}

/// Whether the walk from the input that was `walked` last, or from the next one, finds all that this one
/// would.
bool Evaluator::is_covered(const Operation& operation, Nodes inputs, std::size_t index, NodeId walked) const {
  if (inputs.size() == 1 || operation.is_positional || operation.may_leave_input) return false;
  const NodeId input = inputs[index];
  const NodeId other = !is_reverse(operation.axis) ? walked
                       : index + 1 < inputs.size() ? inputs[index + 1]
                                                   : no_node;
  if (other == no_node) return false;
  switch (operation.axis) {
    case Axis::descendant:
    case Axis::descendant_or_self: return input < tree_.end(other) && !tree_[input].is_in_tag();
    case Axis::following: return tree_.end(other) <= tree_.end(input);
    case Axis::preceding: return true;
    case Axis::following_sibling:
    case Axis::preceding_sibling:
      return tree_.parent(other) == tree_.parent(input) && !tree_[other].is_in_tag();
    default: return false;
  }
}

void Evaluator::walk(Operation& operation, NodeId input, bool one_is_enough, NodeList& found) {
  if (stop_.load(std::memory_order_relaxed)) throw Stopped();
  // The predicates before the first that asks for last() are applied on the way.
  const auto& predicates = operation.predicates;
  const auto deferred =
      std::ranges::find_if(predicates, [](Operation* each) { return each->dependence.on_size; });
  boost::container::small_vector<std::size_t, 4> positions(
      static_cast<std::size_t>(deferred - predicates.begin()));

  const std::size_t first = found.size();
  AxisWalk axis(tree_, operation.axis, input);
  bool is_over = false;
  for (NodeId node = no_node; !is_over && (node = axis.next()) != no_node;) {
    count_step();
    bool passes = node == input ? tree_[node].passes(operation.expr->test)
                                : tree_[node].is_found_by(operation.expr->test);
    for (std::size_t index = 0; passes && index < positions.size(); ++index) {
      Operation& predicate = *predicates[index];
      passes = boolean(predicate, {node, ++positions[index]});
      is_over = is_over || (passes ? predicate.only_position != nullptr : predicate.is_upper_bound);
    }
    if (!passes) continue;
    found.add(node);
    is_over = is_over || (one_is_enough && deferred == predicates.end());
  }
  for (auto predicate = deferred; predicate != predicates.end(); ++predicate) {
    // In place: the list never outgrows the part that has been read.
    const Nodes so_far = found.from(first);
    found.truncate(first);
    apply(**predicate, so_far, false, found);
  }
  if (is_reverse(operation.axis)) std::ranges::reverse(found.from(first));
}

Nodes Evaluator::filter(Operation& operation, const Focus& focus, Need need) {
  const Nodes inputs = evaluate(*operation.operands[0], focus).nodes;
  return apply_predicates(operation, look_up(operation, inputs).value_or(inputs), need);
}

Nodes Evaluator::apply_predicates(Operation& operation, Nodes nodes, Need need) {
  for (Operation* const predicate : operation.predicates) {
    NodeList passed(scratch_);
    apply(*predicate, nodes, need != Need::all && predicate == operation.predicates.back(), passed);
    nodes = passed.from(0);
  }
  return nodes;
}

void Evaluator::apply(Operation& predicate, Nodes nodes, bool one_is_enough, NodeList& passed) {
  if (predicate.only_position != nullptr && !nodes.empty()) {
    const double position = evaluate(*predicate.only_position, {nodes[0], 1, nodes.size()}).scalar.number;
    if (position >= 1 && position <= static_cast<double>(nodes.size()) && position == std::floor(position)) {
      passed.add(nodes[static_cast<std::size_t>(position) - 1]);
    }
    return;
  }
  for (std::size_t index = 0; index < nodes.size(); ++index) {
    const bool passes = boolean(predicate, {nodes[index], index + 1, nodes.size()});
    if (passes) passed.add(nodes[index]);
    if (passes ? one_is_enough : predicate.is_upper_bound) return;
  }
}

Nodes Evaluator::unite(Operation& operation, const Focus& focus, Need need) {
  NodeList all(scratch_);
  for (Operation* const operand : operation.operands) {
    const Nodes nodes = evaluate(*operand, focus, need).nodes;
    if (need == Need::any && !nodes.empty()) return nodes;
    for (const NodeId node : nodes) all.add(node);
  }
  return all.in_order();
}

}  // namespace xcsl::stream::tree
