// Keeps a join on `=` linear. The second time that a selection starts from the same nodes, all that it could
// select are indexed by the hash of their keys. The predicates still judge each node that the index offers.
//
// `../a[@k = current()/@k and @v > 1]` is looked up; `//a[@k = $x][1]` is not, as positions need all nodes.

#include <algorithm>
#include <functional>

#include "stream/atomic/order.hpp"
#include "stream/tree/axes.hpp"
#include "stream/tree/evaluator.hpp"
#include "stream/value/number.hpp"

namespace xcsl::stream::tree {
namespace {

using plan::Axis;
using plan::Type;
using Kind = plan::Expr::Kind;
using Equations = std::vector<Operation::Lookup::Equation>;

bool outlasts_context(const Operation& operation) {
  return operation.dependence.is_invariant() && operation.dependence.lifetime != Lifetime::context;
}

bool is_key(const Operation& side) {
  const Dependence& needs = side.dependence;
  return needs.on_node && needs.lifetime != Lifetime::context &&
         needs.outermost_variable == Dependence::no_variable;
}

bool is_probe(const Operation& side) {
  const Type type = side.expr->type;
  return !side.dependence.on_node && !outlasts_context(side) && type != Type::boolean &&
         type != Type::decimal;
}

/// Equations of which one holds whenever the predicate does; none if that is not known.
Equations implied_by(const Operation& predicate) {
  Equations all;
  if (predicate.kind == Kind::compare && predicate.expr->comparison == plan::Comparison::equal) {
    Operation* key = predicate.operands[0];
    Operation* probe = predicate.operands[1];
    if (!is_key(*key)) std::swap(key, probe);
    if (is_key(*key) && is_probe(*probe) && key->expr->type != Type::decimal) all.push_back({key, probe});
  } else if (predicate.kind == Kind::logical_and || predicate.kind == Kind::logical_or) {
    for (const Operation* const operand : predicate.operands) {
      Equations part = implied_by(*operand);
      if (part.empty() == (predicate.kind == Kind::logical_or)) return part;
      all.insert(all.end(), part.begin(), part.end());
    }
  }
  return all;
}

}  // namespace

void plan_lookup(Operation& selection, buffer::Budget& budget) {
  if (selection.predicates.empty() || selection.is_positional) return;
  const Operation& input = *selection.operands[0];
  const bool is_lasting = outlasts_context(input);
  const bool is_parent = input.kind == Kind::step && input.axis == Axis::parent && !input.may_leave_input;
  // From many nodes, the other axes would index the same node many times.
  const bool goes_down = selection.axis == Axis::child || selection.axis == Axis::descendant ||
                         selection.axis == Axis::attribute;
  if (!(is_lasting || is_parent) || !(selection.kind == Kind::filter || goes_down)) return;

  for (const Operation* const predicate : selection.predicates) {
    Equations equations = implied_by(*predicate);
    if (equations.empty()) continue;
    selection.lookup = std::make_unique<Operation::Lookup>(budget);
    Lifetime& lifetime = selection.lookup->lifetime =
        is_lasting ? input.dependence.lifetime : Lifetime::scope;
    for (const auto& equation : equations) lifetime = std::min(lifetime, equation.key->dependence.lifetime);
    selection.lookup->equations = std::move(equations);
    return;
  }
}

/// Values that `=` takes for equal get the same hash.
template <class Take>
void Evaluator::hash_values(Operation& side, const Operation& other_side, NodeId node, const Take& take) {
  const auto take_number = [&](double number) {
    if (!std::isnan(number)) take(std::hash<double>()(number));
  };
  const auto take_text = [&](std::string_view text) {
    if (other_side.expr->type == Type::number) return take_number(parse_number(text));
    take(std::hash<std::string_view>()(text));
  };
  const Value values = evaluate(side, {node});
  if (values.scalar.type == Type::number) take_number(values.scalar.number);
  if (const auto item = values.scalar.type == Type::items ? Items(values.scalar.text).first() : std::nullopt)
    take_text(sort_key(*item, functions_.context().implicit_zone(), scratch_));
  if (values.scalar.type == Type::string) take_text(values.scalar.text);
  for (const NodeId each : values.nodes) take_text(text_of(each));
}

void Evaluator::build_index(Operation& selection, Nodes inputs) {
  Operation::Lookup& lookup = *selection.lookup;
  buffer::Vector<std::pair<std::size_t, NodeId>> entries(scratch_.budget());
  const auto add = [&](NodeId node) {
    const buffer::Arena::Scope scope(scratch_);
    for (const auto& [key, probe] : lookup.equations) {
      hash_values(*key, *probe, node, [&](std::size_t hash) { entries.emplace_back(hash, node); });
    }
  };
  NodeId walked = no_node;
  for (std::size_t index = 0; index < inputs.size(); ++index) {
    if (selection.kind == Kind::filter) {
      add(inputs[index]);
    } else if (!is_covered(selection, inputs, index, walked)) {
      walked = inputs[index];
      AxisWalk axis(tree_, selection.axis, walked);
      for (NodeId node = axis.next(); node != no_node; node = axis.next()) {
        if (tree_[node].is_found_by(selection.expr->test)) add(node);
      }
    }
  }
  std::sort(entries.begin(), entries.end());
  entries.erase(std::unique(entries.begin(), entries.end()), entries.end());
  lookup.hashes.resize(entries.size());
  lookup.nodes.resize(entries.size());
  for (std::size_t index = 0; index < entries.size(); ++index) {
    std::tie(lookup.hashes[index], lookup.nodes[index]) = entries[index];
  }
}

std::optional<Nodes> Evaluator::look_up(Operation& selection, Nodes inputs) {
  if (!selection.lookup || inputs.empty()) return std::nullopt;
  if (!outlasts_context(*selection.operands[0]) && inputs.size() > 1) return std::nullopt;

  Operation::Lookup& lookup = *selection.lookup;
  if (lookup.epoch != epoch(lookup.lifetime) || lookup.input != inputs[0]) lookup.uses = 0;
  lookup.epoch = epoch(lookup.lifetime);
  lookup.input = inputs[0];
  if (++lookup.uses == 1) return std::nullopt;

  // The nodes of a single key are not copied, since the first of a million may be all that is wanted.
  Nodes first;
  NodeList others(scratch_);
  const auto add_matches = [&](std::size_t hash) {
    const auto [begin, end] = std::equal_range(lookup.hashes.begin(), lookup.hashes.end(), hash);
    const Nodes matches(lookup.nodes.begin() + (begin - lookup.hashes.begin()),
                        static_cast<std::size_t>(end - begin));
    if (first.empty()) {
      first = matches;
    } else if (matches.data() != first.data()) {
      for (const NodeId node : matches) others.add(node);
    }
  };
  try {
    if (lookup.uses == 2) build_index(selection, inputs);
    for (const auto& [key, probe] : lookup.equations) hash_values(*probe, *key, no_node, add_matches);
  } catch (const RunError&) {
    // An earlier predicate may guard against this very error, so the plain walk decides.
    selection.lookup.reset();
    return std::nullopt;
  }
  if (others.size() == 0) return first;
  for (const NodeId node : first) others.add(node);
  return others.in_order();
}

}  // namespace xcsl::stream::tree
