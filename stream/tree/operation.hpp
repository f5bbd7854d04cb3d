#pragma once

// Expressions made ready for the tree: each knows what it depends on, and so how long its value lasts.

#include <deque>
#include <limits>
#include <memory>
#include <optional>
#include <unordered_map>
#include <vector>

#include "plan/rules/rule_set.hpp"
#include "stream/functions/builtin.hpp"
#include "stream/tree/node.hpp"
#include "stream/value/problem.hpp"
#include "stream/value/scalar.hpp"

namespace xcsl::stream::tree {

struct Value {
  Scalar scalar;
  Nodes nodes;
};

inline Value items_value(Items items) { return {{plan::Type::items, 0, items.bytes()}}; }
/// Views `node`.
inline Item node_item(const NodeId& node) {
  return {ItemType::node, {reinterpret_cast<const char*>(&node), sizeof node}};
}

/// The focus of a predicate.
struct Focus {
  NodeId node = no_node;
  std::size_t position = 1;
  std::size_t size = 1;
};

struct Binding;

enum class Lifetime : std::uint8_t { context, scope, run };

struct Dependence {
  static constexpr std::size_t no_variable = std::numeric_limits<std::size_t>::max();

  Lifetime lifetime = Lifetime::run;
  bool on_node = false;  // these three are the focus of a predicate
  bool on_position = false;
  bool on_size = false;
  std::size_t outermost_variable = no_variable;  // by how many quantifiers and lets stand around its own

  bool counts() const { return on_position || on_size; }
  bool is_invariant() const { return !on_node && !counts() && outermost_variable == no_variable; }
};

struct Operation {
  /// The value of the last evaluation, and when that was.
  struct Memo {
    explicit Memo(buffer::Budget& budget) : storage(budget) {}

    /// Keeps a copy.
    void store(const Value& computed, std::uint64_t now);

    buffer::Bytes storage;
    Value value;
    Problem problem;                         // that computing it met
    std::optional<Problem> numbers_problem;  // that reading all its nodes as numbers met
    std::uint64_t epoch = 0;
    NodeId input = no_node;
  };

  /// Narrows a selection such as `//a[@k = $x or @j = $y]` to the nodes that have a probe's value as a key.
  struct Lookup {
    struct Equation {
      Operation* key;
      Operation* probe;
    };

    explicit Lookup(buffer::Budget& budget) : hashes(budget), nodes(budget) {}

    std::vector<Equation> equations;  // a node that passes satisfies one of them
    Lifetime lifetime = Lifetime::run;
    buffer::Vector<std::size_t> hashes;  // of all keys, sorted
    buffer::Vector<NodeId> nodes;        // one for each hash
    std::uint64_t epoch = 0;
    NodeId input = no_node;
    std::size_t uses = 0;  // in that epoch, from that input
  };

  const plan::Expr* expr = nullptr;
  /// As in `expr`, with three exceptions. The context outside any predicate is `current`. `root` without an
  /// operand is the input's root. `//a` is one step, on the axis `descendant`.
  plan::Expr::Kind kind{};
  plan::Axis axis{};
  /// `root`, id() and lang() have the context node as a last operand. A variable has its binder or its let.
  std::vector<Operation*> operands;
  std::vector<Operation*> predicates;

  Dependence dependence;
  bool may_leave_input = false;  // its nodes may be another document's
  bool is_positional = false;

  /// Of a predicate `position() = n`: the n. Of `position() < n`, that no node passes after one has failed.
  Operation* only_position = nullptr;
  bool is_upper_bound = false;

  std::optional<Memo> memo;           // of an invariant operation
  std::optional<Memo> memo_by_input;  // of a step that is often taken from the same node
  std::unique_ptr<Lookup> lookup;
  BuiltinCode builtin = nullptr;
  Operation* callee = nullptr;  // a binder of the parameters, whose operand is the body
  Binding* bindings = nullptr;  // of a binder: what its variables stand for at the moment
  std::size_t binding = 0;      // of a variable: which of those
};

struct Binding {
  Value value;
  /// A let's value is computed when it is first needed, and then held here.
  Operation* unevaluated = nullptr;
  Focus focus;
  std::optional<Operation::Memo> memo;
};

/// Gives a step or a filter a lookup, if it is a join from nodes that recur.
void plan_lookup(Operation& selection, buffer::Budget& budget);

/// Compiles expressions, and owns the operations.
class OperationBuilder {
 public:
  /// What the context and current() are, outside any predicate.
  enum class Start : std::uint8_t { input_root, context };

  OperationBuilder(const std::vector<plan::UserFunction>& functions, buffer::Budget& budget)
      : functions_(functions), budget_(budget) {}

  Operation* compile(const plan::Expr& expr, Start start);

  /// A let is evaluated when it is first used.
  void define(const std::vector<plan::Binding>& bindings, Start start);

 private:
  struct Site {
    Start start;
    const Operation* filtered = nullptr;  // whose predicate this is in
    std::size_t binders = 0;
  };
  struct Variable {
    Operation* source;
    std::size_t binders;  // around its own, or `no_variable` for a rule's or a global let
    std::size_t binding = 0;
  };

  Operation* build(const plan::Expr& expr, const Site& site);
  Operation* build_context(const Site& site, bool is_current);
  void build_variable(Operation& operation);
  void build_operands(Operation& operation, const Site& site);
  void build_call(Operation& operation, const Site& site);
  Operation* callee(std::size_t function);
  void build_predicates(Operation& operation, const Site& site);
  void choose_memos(Operation& operation);
  void memoize(Operation& operation);

  const std::vector<plan::UserFunction>& functions_;
  std::unordered_map<std::size_t, Operation*> callees_;
  buffer::Budget& budget_;
  std::deque<Operation> operations_;
  std::unordered_map<plan::VariableId, Variable> variables_;
};

}  // namespace xcsl::stream::tree
