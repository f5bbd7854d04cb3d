#include <boost/container/small_vector.hpp>

#include "plan/term/terms.hpp"
#include "stream/evaluate/closure_compiler.hpp"
#include "stream/value/decimal.hpp"
#include "stream/value/number.hpp"
#include "stream/value/patterns.hpp"
#include "stream/value/text.hpp"

namespace xcsl::stream {
namespace {

using plan::Arithmetic;
using plan::Comparison;
using plan::Function;
using plan::Op;
using plan::Type;
using Text = std::string_view;

/// Calls `build` with the function object of a comparison.
template <class Build>
const Code* by_comparison(Comparison comparison, const Build& build) {
  switch (comparison) {
    case Comparison::equal: return build(std::equal_to<>());
    case Comparison::not_equal: return build(std::not_equal_to<>());
    case Comparison::less: return build(std::less<>());
    case Comparison::less_equal: return build(std::less_equal<>());
    case Comparison::greater: return build(std::greater<>());
    default: return build(std::greater_equal<>());
  }
}

}  // namespace

const Code* ClosureCompiler::compile(TermRef term) {
  if (term == nullptr) return nullptr;
  if (const auto known = compiled_.find(term); known != compiled_.end()) return known->second;
  const Code* code = cached(term, compile_new(term));
  return compiled_[term] = code;
}

std::vector<const Code*> ClosureCompiler::compile_all(const std::vector<TermRef>& terms) {
  std::vector<const Code*> codes(terms.size());
  std::transform(terms.begin(), terms.end(), codes.begin(), [this](TermRef term) { return compile(term); });
  return codes;
}

bool ClosureCompiler::may_block(TermRef term) {
  if (const auto known = may_block_.find(term); known != may_block_.end()) return known->second;
  const bool may =
      (term->op == Op::read && term->timing != plan::Timing::now && term->timing != plan::Timing::own) ||
      std::any_of(term->args.begin(), term->args.end(), [this](TermRef arg) { return may_block(arg); });
  return may_block_[term] = may;
}

const Code* ClosureCompiler::compile_new(TermRef term) {
  switch (term->op) {
    case Op::constant: return constant(term);
    case Op::slot:
      return by_type(term->type, [&]<class T>(T) {
        return make([index = term->slot()](Evaluation& e) { return value_of<T>(e.slot(index)); });
      });
    case Op::is:
    case Op::order:
    case Op::end_order:
    case Op::text:
    case Op::name: return term->args[0]->op == Op::attribute ? of_attribute(term) : of_node(term);
    case Op::at_end: return compile(term->args[1]);
    case Op::logical_not:
      return make([operand = compile(term->args[0])](Evaluation& e) { return !operand->test(e); });
    case Op::logical_and:
    case Op::logical_or: return junction(term);
    case Op::compare: return comparison(term);
    case Op::arithmetic:
    case Op::negate: return arithmetic(term);
    case Op::call:
      if (term->is_call(Function::builtin)) return builtin(term);
      return plan::reads_text(term) ? read_text(term) : call(term);
    case Op::tolerant: return tolerant(term);
    case Op::boxed: return boxed(term);
    case Op::unboxed: return unboxed(term);
    case Op::conditional: return conditional(term);
    case Op::row: return row(term);
    case Op::product:
    case Op::several:
    case Op::row_variable: return of_rows(term);
    case Op::column: return column(term);
    case Op::loop: return loop(term);
    case Op::read: return read(term, false);
    default: throw std::logic_error("a path was left in a job");
  }
}

const Code* ClosureCompiler::constant(TermRef term) {
  const Scalar value{term->type, term->number,
                     term->type == Type::decimal && term->text.empty() ? not_a_decimal : term->text};
  return by_type(term->type,
                 [&]<class T>(T) { return make([held = value_of<T>(value)](Evaluation&) { return held; }); });
}

const Code* ClosureCompiler::junction(TermRef term) {
  const bool decisive = term->op == Op::logical_or;
  if (!may_block(term)) {
    return make([decisive, operands = compile_all(term->args)](Evaluation& e) {
      for (const Code* operand : operands) {
        if (operand->test(e) == decisive) return decisive;
      }
      return !decisive;
    });
  }
  // An operand may decide while an earlier one is blocked, unless that hides an error or invents a problem.
  return make([decisive, term, operands = compile_all(term->args)](Evaluation& e) {
    const Depth before = std::exchange(e.blocked, no_depth);
    Depth undecided = no_depth;
    for (std::size_t i = 0; i < operands.size(); ++i) {
      const bool decides = operands[i]->test(e) == decisive;
      if (e.blocked != no_depth) {
        undecided = std::max(undecided, std::exchange(e.blocked, no_depth));
        if (term->args[i]->risk >= plan::Risk::fault) break;
      } else if (decides) {
        e.blocked = std::max(before, e.problem ? undecided : no_depth);
        return decisive;
      }
    }
    e.blocked = std::max(before, undecided);
    return !decisive;
  });
}

const Code* ClosureCompiler::comparison(TermRef term) {
  if (term->args[0]->type == Type::items) {
    const Code* early = early_item_comparison(term);
    return early != nullptr ? early : item_comparison(term);
  }
  if (const Code* counted = count_comparison(term)) return counted;
  if (const Code* early = early_comparison(term)) return early;
  const auto kind = term->as<Comparison>();
  const Code* left = compile(term->args[0]);
  const Code* right = compile(term->args[1]);
  const bool wants_equal = kind == Comparison::equal;
  switch (term->args[0]->type) {
    case Type::boolean:
      return make([=](Evaluation& e) { return (left->test(e) == right->test(e)) == wants_equal; });
    case Type::string:
      return make(
          [=](Evaluation& e) { return buffer::same_bytes(left->text(e), right->text(e)) == wants_equal; });
    case Type::decimal:
      return make([=](Evaluation& e) {
        const Text a = left->text(e);
        const Text b = right->text(e);
        return e.blocked == no_depth && compare_decimals(kind, a, b);
      });
    default: break;
  }
  return by_comparison(kind, [&](auto holds) {
    if (term->args[1]->op == Op::constant) {
      return make([=, bound = term->args[1]->number](Evaluation& e) -> bool {
        return holds(left->number(e), bound);
      });
    }
    return make([=](Evaluation& e) -> bool { return holds(left->number(e), right->number(e)); });
  });
}

const Code* ClosureCompiler::arithmetic(TermRef term) {
  const Code* left = compile(term->args[0]);
  const bool negates = term->op == Op::negate;
  const Code* right = negates ? nullptr : compile(term->args[1]);
  const auto operation = term->as<Arithmetic>();
  if (term->type == Type::decimal) {
    return make([=](Evaluation& e) {
      const Text a = left->text(e);
      const Text b = negates ? Text() : right->text(e);
      if (e.blocked != no_depth) return not_a_decimal;
      if (negates) return negate_decimal(a, e.scratch);
      return noting_errors(Type::decimal, e,
                           [&] {
                             return Scalar{Type::decimal, 0, decimal_calculate(operation, a, b, e.scratch)};
                           })
          .text;
    });
  }
  if (negates) return make([=](Evaluation& e) { return -left->number(e); });
  return make([=](Evaluation& e) { return calculate(operation, left->number(e), right->number(e)); });
}

const Code* ClosureCompiler::conditional(TermRef term) {
  if (const TermRef attribute = plan::optional_attribute_key(term)) return attribute_key(attribute, {});
  const Code* condition = compile(term->args[0]);
  const Code* then = compile(term->args[1]);
  const Code* otherwise = compile(term->args[2]);
  return by_type(term->type, [&]<class T>(T) {
    if (!may_block(term->args[0])) {
      return make([=](Evaluation& e) { return (condition->test(e) ? then : otherwise)->template as<T>(e); });
    }
    return make([=](Evaluation& e) {
      const BlockWatch watch(e);
      const bool holds = condition->test(e);
      return watch.blocked() ? T() : (holds ? then : otherwise)->template as<T>(e);
    });
  });
}

const Code* ClosureCompiler::call(TermRef term) {
  const std::vector<TermRef>& args = term->args;
  const Code* first = compile(args[0]);
  switch (term->as<Function>()) {
    case Function::to_string:
      if (args[0]->type != Type::number) break;
      return make([=](Evaluation& e) { return format_number(first->number(e), e.scratch); });
    case Function::starts_with:
      return make([=, start = compile(args[1])](Evaluation& e) {
        return first->text(e).starts_with(start->text(e));
      });
    case Function::string_length:
      return make([text = compile_quick(args[0])](Evaluation& e) {
        return static_cast<double>(count_characters(text(e)));
      });
    case Function::substring: {
      if (args.size() < 3 || args[1]->op != Op::constant || args[2]->op != Op::constant) break;
      const double start = round_half_up(args[1]->number);
      return make([text = compile_quick(args[0]), start, end = start + round_half_up(args[2]->number)](
                      Evaluation& e) { return substring(text(e), start, end); });
    }
    case Function::or_error_text: return or_error_text(term);
    case Function::normalize_space:
      return make(
          [text = compile_quick(args[0])](Evaluation& e) { return normalize_space(text(e), e.scratch); });
    case Function::contains:
      if (const Code* search = search_in_list(term)) return search;
      break;
    case Function::matches:
      if (args[1]->op != Op::constant || args[2]->op != Op::constant) break;
      try {
        return make([=, matcher = Matcher::shared({args[1]->text, args[2]->text})](Evaluation& e) {
          return e.functions.patterns().matches(*matcher, first->text(e));
        });
      } catch (const plan::RegexError&) {
        break;  // The reader checks only literals in place; the general call will complain.
      }
    default: break;
  }
  return any_call(term);
}

const Code* ClosureCompiler::any_call(TermRef term) {
  return by_type(term->type, [&]<class T>(T) {
    return make([term, operands = compile_all(term->args)](Evaluation& e) {
      boost::container::small_vector<Scalar, 4> arguments;
      for (std::size_t i = 0; i < operands.size(); ++i)
        arguments.push_back(operands[i]->scalar(term->args[i]->type, e));
      if (e.blocked != no_depth) return T();
      return value_of<T>(noting_errors(term->type, e, [&] {
        return e.functions.call(term->as<Function>(), {arguments.data(), arguments.size()}, e.scratch);
      }));
    });
  });
}

}  // namespace xcsl::stream
