#pragma once

// The planner's language. XPath has node-sets as values; a term has only scalars, single nodes, and folds
// that turn a path into a scalar. Terms are interned, so equal terms are the same pointer.

#include <algorithm>
#include <cassert>
#include <cstdint>
#include <span>
#include <string>
#include <unordered_set>
#include <vector>

#include "plan/xpath/expr.hpp"

namespace xcsl::plan {

using Var = std::uint32_t;
using TapId = std::uint32_t;

// A job's terms use only these variables.
constexpr Var job_node = 0;
constexpr Var job_scope = 1;
constexpr Var first_loop_var = 2;
constexpr Var job_var_count = 64;
/// Bound by steps whose predicates use no variable of their own, so that equal paths are one term.
constexpr Var unused_var = job_var_count;

/// How the values of many nodes become one.
enum class Fold : std::uint8_t {
  exists,
  count,
  sum,  // in document order
  decimal_sum,
  item_sum,        // of XPath 3.1: the body is a sequence of at most one item; in document order
  exact_item_sum,  // the same for decimals and durations, in any order
  min,             // min and max pass over NaN
  max,
  first,          // the body of the node with the least `by` that is not NaN
  least_text,     // by bytes, passing over empty strings
  greatest_text,  // likewise
  gather,         // the rows end to end, in any order; for a few
  store,          // the same for so many that they may have to spill
  join,           // the rows end to end, in document order
};

/// Whether meeting a node twice does no harm.
constexpr bool is_idempotent(Fold fold) {
  return (fold < Fold::count || fold > Fold::exact_item_sum) && fold != Fold::join;
}
constexpr bool is_ordered(Fold fold) {
  return fold == Fold::sum || fold == Fold::item_sum || fold == Fold::join;
}
constexpr bool concatenates(Fold fold) { return fold >= Fold::gather; }

/// What sum(), avg(), sum-decimal(), min() and max() do with the values of their nodes, in both evaluators.
constexpr Fold fold_of(Function function) {
  if (function == Function::min || function == Function::max)
    return function == Function::min ? Fold::min : Fold::max;
  return function == Function::sum_decimal ? Fold::decimal_sum : Fold::sum;
}

enum class Field : std::uint8_t { count, number, data, origin };

/// When the result of a read can be trusted.
enum class Timing : std::uint8_t {
  closed,  // once the scope has closed
  past,    // at once: what is still to come cannot matter
  early,   // as soon as there is any item, because it is the first
  own,     // at once: the scope is the job's node, which is ending, and its cell waits for nothing
  now,     // the read asks for the state at this moment
};

/// The worst that evaluating a term can meet.
enum class Risk : std::uint8_t {
  none,
  unreadable_text,
  fault,  // a dynamic error of XPath 3.1, which is a violation
  error,  // which ends the run
};

constexpr Risk risk_of(Fold fold) {
  return fold == Fold::decimal_sum                                ? Risk::error
         : fold == Fold::item_sum || fold == Fold::exact_item_sum ? Risk::fault
                                                                  : Risk::none;
}

enum class Op : std::uint8_t {
  constant,  // `number` or `text`

  // Single nodes, which may be absent. As paths they stand for a set of one node that is known to exist.
  node,       // the ancestor `levels()` above `var`
  root,       // of `document()`; 0 is the input
  attribute,  // of args[0], called `test`

  // Paths. None is left after lowering.
  nothing,
  step,       // args[0]/`code`::`test`, where `var` satisfies args[1]
  set_union,  // of args
  pick,       // the first node of args[0], or the last if `picks_last()`
  flat_map,   // args[1] for each `var` in args[0]: a path, or a lazy sequence (see sequences.hpp)
  fold,       // `code` over each `var` in the path args[0]; see `Arg`

  // Of the node args[0].
  is,         // it exists and passes `test`
  order,      // its rank in document order
  end_order,  // a rank after its descendants and before what follows
  text,
  name,    // `code` is the Function
  at_end,  // args[1], when the node ends

  logical_not,
  logical_and,
  logical_or,
  compare,
  arithmetic,
  negate,
  call,  // `code` is the Function, and `text` the name of a builtin
  conditional,

  // Problems; see stream/value/problem.hpp.
  tolerant,  // args[0], where unreadable text is no problem
  boxed,     // a string of args[0] and its problem, if any, so that a column can carry both
  unboxed,   // the value in such a string, with its problem; of an empty string, as of an absent node

  // Rows are strings: each row is length-prefixed, and so is each of its columns.
  row,           // one row of args
  product,       // each row of args[0] continued by each of args[1]
  distinct,      // by the order in the first column, without repeats; only as the source of a loop
  several,       // whether there are two different rows
  column,        // `column()` of the first row
  row_variable,  // `var`
  ancestors,  // of args[0], itself too if `includes_self()`, from the root down; only as the source of a loop
  loop,       // `code` over each `var` in rows or ancestors; see `Arg`

  read,  // Field `code` of `tap()`, for the scope of order args[0] and the keys in the rows args[1]
  slot,  // value `slot()` of a parked context
};

/// The arguments of a fold or a loop. A count whose `by` is not 0 may stop once it has got that far.
enum Arg : std::uint8_t { source_arg, filter_arg, body_arg, by_arg, otherwise_arg };

struct Term;
using TermRef = const Term*;

struct Term {
  Op op = Op::constant;
  Type type = Type::boolean;
  std::vector<TermRef> args;
  std::uint8_t code = 0;
  std::uint32_t payload = 0;  // to be read by the accessor of its op
  Var var = 0;
  Timing timing = Timing::closed;
  Risk given_risk = Risk::none;  // of the feeder of a read, or of what is in a box
  double number = 0;
  std::string text;
  const NodeTest* test = nullptr;  // interned too

  // Filled in by interning.
  std::span<const Var> free;  // sorted
  Risk risk = Risk::none;
  std::uint32_t size = 1;
  std::uint32_t depth = 1;
  std::uint32_t loop_height = 0;

  template <class Enum>
  Enum as() const {
    return static_cast<Enum>(code);
  }
  std::uint32_t levels() const { return payload_of(Op::node); }
  std::uint32_t document() const { return payload_of(Op::root); }
  bool picks_last() const { return payload_of(Op::pick) != 0; }
  bool includes_self() const { return payload_of(Op::ancestors) != 0; }
  bool may_be_many() const { return payload_of(Op::call) != 0; }  // of a builtin's items
  std::uint32_t column() const { return payload_of(Op::column); }
  TapId tap() const { return payload_of(Op::read); }
  std::uint32_t slot() const { return payload_of(Op::slot); }
  std::uint32_t payload_of([[maybe_unused]] Op expected) const {
    assert(op == expected);
    return payload;
  }

  /// A binder's `var` is bound in all arguments but the first.
  bool binds() const { return op == Op::step || op == Op::flat_map || op == Op::fold || op == Op::loop; }
  bool uses(Var variable) const { return std::binary_search(free.begin(), free.end(), variable); }
  bool is_call(Function function) const { return op == Op::call && as<Function>() == function; }
  bool is_builtin(std::string_view name) const { return is_call(Function::builtin) && text == name; }
  bool is_node() const { return op == Op::node || op == Op::root || op == Op::attribute; }
  bool is_constant(bool value) const {
    return op == Op::constant && type == Type::boolean && (number != 0) == value;
  }
  bool is_number(double value) const { return op == Op::constant && type == Type::number && number == value; }
};

/// Visits each distinct part of some terms once, after its own parts.
class PartWalker {
 public:
  template <class Visit>
  void walk(TermRef term, const Visit& visit) {
    if (!seen_.insert(term).second) return;
    for (const TermRef arg : term->args) walk(arg, visit);
    visit(term);
  }

 private:
  std::unordered_set<TermRef> seen_;
};

/// No cheap plan is proved for a rule, so it runs on a tree.
struct Unstreamable {
  std::string reason;
  std::string advice;
};

}  // namespace xcsl::plan
