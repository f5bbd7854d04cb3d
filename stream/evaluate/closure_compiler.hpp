#pragma once

#include <boost/container/small_vector.hpp>
#include <unordered_map>

#include "plan/program/bulk_uses.hpp"
#include "plan/program/search.hpp"
#include "stream/evaluate/evaluation.hpp"
#include "stream/project/symbols.hpp"
#include "stream/value/decimal.hpp"
#include "stream/value/number.hpp"

namespace xcsl::stream {

/// Text that is mostly a slot, or the job's node or an attribute of it, and then is had without an indirect
/// call.
class QuickText {
 public:
  enum class Source : std::uint8_t { code, slot, own_text, attribute, attribute_row };

  QuickText() = default;
  QuickText(const Code* code, Source source, std::uint32_t index)
      : code_(code), source_(source), index_(index), attribute_(index) {}

  const Code* code() const { return code_; }

  [[gnu::always_inline]] std::string_view operator()(Evaluation& evaluation) const {
    if (source_ == Source::slot) return evaluation.slot(index_).text;
    if (source_ == Source::own_text) {
      if (evaluation.nodes.has_text()) return evaluation.nodes.text();
    } else if (source_ != Source::code) {
      const NodeEvent& event = *evaluation.event;
      if (const ValueRecord* value = attribute_.in(event);
          value != nullptr && value->size <= longest_ready_row) {
        const std::size_t prefix = source_ == Source::attribute_row ? row_prefix : 0;
        return {event.text_of(*value).data() - prefix, value->size + prefix};
      }
    }
    return code_->text(evaluation);
  }

 private:
  const Code* code_ = nullptr;
  Source source_ = Source::code;
  std::uint32_t index_ = 0;  // of the slot, or the attribute's id
  AttributeFinder attribute_;
};

class Accumulator;
struct LoopCode;

struct FoundGroup {
  std::string_view key;
  buffer::Group group;
};

/// What a tap has under each of a reader's keys.
struct FoundGroups {        // NOLINT(bugprone-exception-escape): moving the vector allocates nothing
  std::uint64_t scope = 0;  // its order
  Depth home = no_depth;    // the node at whose end all its readers are done
  boost::container::small_vector<FoundGroup, 1> groups = {};
};

/// Compiles the terms of a program, each once, and owns the code.
class ClosureCompiler {
 public:
  ClosureCompiler(const plan::Program& program, const AttributeIds& attribute_ids, Taps& taps)
      : program_(program), attribute_ids_(attribute_ids), taps_(taps) {}

  /// Null for null.
  const Code* compile(plan::TermRef term);
  QuickText compile_quick(plan::TermRef term);

 private:
  using TermRef = plan::TermRef;

  /// Wraps a callable that returns a bool, a double or a string_view.
  template <class Body>
  const Code* make(Body body);
  /// Calls `build` with a value of the C++ type that stands for `type`.
  template <class Build>
  static const Code* by_type(plan::Type type, const Build& build);
  std::vector<const Code*> compile_all(const std::vector<TermRef>& terms);
  bool may_block(TermRef term);

  // compile_scalars.cpp
  const Code* compile_new(TermRef term);
  const Code* constant(TermRef term);
  const Code* junction(TermRef term);
  const Code* comparison(TermRef term);
  const Code* arithmetic(TermRef term);
  const Code* conditional(TermRef term);
  const Code* call(TermRef term);
  const Code* any_call(TermRef term);

  // compile_builtins.cpp
  const Code* builtin(TermRef term);
  const Code* item_comparison(TermRef term);

  // compile_caches.cpp
  const Code* cached(TermRef term, const Code* code);
  const Code* once_per_run(TermRef term, const Code* code);
  const Code* once_per_node(TermRef term, const Code* code);
  const Code* once_per_name(const Code* code);
  const Code* lookup_in_set(TermRef term);
  const Code* search_in_list(TermRef term);

  // compile_problems.cpp
  const Code* read_text(TermRef term);
  const Code* tolerant(TermRef term);
  const Code* or_error_text(TermRef term);
  const Code* boxed(TermRef term);
  const Code* unboxed(TermRef term);
  // compile_nodes.cpp
  const Code* of_node(TermRef term);
  const Code* of_attribute(TermRef term);

  // compile_rows.cpp
  const Code* attribute_key(TermRef attribute, std::string_view if_absent);
  const Code* row(TermRef term);
  const Code* of_rows(TermRef term);
  const Code* column(TermRef term);

  // compile_loops.cpp
  /// Calls its second argument with the rows, in pieces, until that returns false; unless they are blocked.
  using RowSource = std::function<void(Evaluation&, const std::function<bool(std::string_view)>&)>;
  using Iteration = std::function<void(Evaluation&, Accumulator&)>;
  const Code* loop(TermRef term);
  RowSource rows_of(TermRef term);
  RowSource distinct_rows_of(TermRef term);
  Iteration searching(TermRef read, plan::Search search, const LoopCode& loop);

  // compile_memos.cpp
  const Code* once_per_inputs(TermRef term, const Code* code);

  // compile_reads.cpp
  class TapReader;
  const Code* read(TermRef term, bool peeks);
  const Code* all_rows(TermRef read);
  const Code* count_comparison(TermRef term);
  const Code* early_comparison(TermRef term);
  const Code* early_item_comparison(TermRef term);
  std::function<FoundGroups(Evaluation&)> groups_of(TermRef read, plan::Timing timing);

  const plan::Program& program_;
  const AttributeIds& attribute_ids_;
  Taps& taps_;
  std::vector<std::unique_ptr<Code>> owned_;
  std::unordered_map<TermRef, const Code*> compiled_;
  std::unordered_map<TermRef, bool> may_block_;
  plan::BulkUses bulk_uses_{[this](plan::TapId tap) { return program_.taps[tap].fold; }};
};

/// A node term other than an attribute, ready to be looked up.
struct NodeAddress {
  explicit NodeAddress(plan::TermRef node)
      : op(node->op), var(node->var), levels(op == plan::Op::node ? node->levels() : 0) {}

  Depth in(const Evaluation& evaluation) const {
    if (op != plan::Op::node) return op == plan::Op::root ? root_depth : no_depth;
    const Depth depth = evaluation.variables[var];
    return depth > levels ? depth - levels : no_depth;
  }

  plan::Op op;
  plan::Var var;
  std::uint32_t levels;
};

/// See plan::Terms::absent.
inline Scalar absent_value(plan::Type type) {
  return {type, type == plan::Type::number ? not_a_number : 0,
          type == plan::Type::decimal ? not_a_decimal : ""};
}

template <class T>
T value_of(const Scalar& scalar) {
  if constexpr (std::is_same_v<T, std::string_view>) {
    return scalar.text;
  } else {
    return static_cast<T>(scalar.number);
  }
}

/// Makes what `calculate` throws the evaluation's problem.
template <class Calculate>
Scalar noting_errors(plan::Type type, Evaluation& evaluation, const Calculate& calculate) {
  try {
    return calculate();
  } catch (const RunError& error) {
    evaluation.note_error(error);
    return absent_value(type);
  }
}

template <class Body, class Result = std::invoke_result_t<const Body&, Evaluation&>>
struct Closure;

template <class Body>
struct Closure<Body, bool> final : Code {
  explicit Closure(Body held) : body(std::move(held)) {}
  bool test(Evaluation& evaluation) const override { return body(evaluation); }
  Body body;
};

template <class Body>
struct Closure<Body, double> final : Code {
  explicit Closure(Body held) : body(std::move(held)) {}
  double number(Evaluation& evaluation) const override { return body(evaluation); }
  Body body;
};

template <class Body>
struct Closure<Body, std::string_view> final : Code {
  explicit Closure(Body held) : body(std::move(held)) {}
  std::string_view text(Evaluation& evaluation) const override { return body(evaluation); }
  Body body;
};

template <class Body>
const Code* ClosureCompiler::make(Body body) {
  std::unique_ptr<Code> code(new Closure<Body>(std::move(body)));
  return owned_.emplace_back(std::move(code)).get();
}

template <class Build>
const Code* ClosureCompiler::by_type(plan::Type type, const Build& build) {
  if (type == plan::Type::boolean) return build(false);
  return type == plan::Type::number ? build(0.0) : build(std::string_view());
}

}  // namespace xcsl::stream
