// The terms that meet, drop or carry a problem.

#include "stream/evaluate/closure_compiler.hpp"
#include "stream/value/text.hpp"

namespace xcsl::stream {
namespace {

using plan::Function;
using plan::Op;
using plan::Type;

/// Finds the node whose own text a term is.
class TextHolder {
 public:
  TextHolder(plan::TermRef text, const AttributeIds& attribute_ids) {
    if (text->op != Op::text) return;
    const plan::TermRef node = text->args[0];
    if (node->op == Op::attribute) attribute_ = attribute_ids.of(*node->test);
    address_.emplace(node->op == Op::attribute ? node->args[0] : node);
  }

  /// For an attribute, its element. Null if the text is computed, or the node absent.
  const NodeEvent* in(const Evaluation& e) const {
    const Depth depth = address_ ? address_->in(e) : no_depth;
    if (depth == no_depth) return nullptr;
    const NodeEvent& event = e.nodes.event(depth);
    return !attribute_ || event.find(*attribute_) != nullptr ? &event : nullptr;
  }

 private:
  std::optional<NodeAddress> address_;
  std::optional<std::uint32_t> attribute_;
};

}  // namespace

const Code* ClosureCompiler::read_text(TermRef term) {
  const auto function = term->as<Function>();
  const QuickText operand = compile_quick(term->args[0]);
  const TextHolder holder(term->args[0], attribute_ids_);
  if (function == Function::to_number) {
    return make([=](Evaluation& e) {
      const std::string_view text = operand(e);
      const double number = parse_number(text);
      if (std::isnan(number)) [[unlikely]] {
        e.note_unreadable(Function::to_number, text, holder.in(e));
      }
      return number;
    });
  }
  const Code* format = compile(term->args.size() > 1 ? term->args[1] : nullptr);
  return by_type(term->type, [&]<class T>(T) {
    return make([=, type = term->type](Evaluation& e) {
      const std::array<Scalar, 2> arguments{
          {{Type::string, 0, operand(e)}, {Type::string, 0, format != nullptr ? format->text(e) : ""}}};
      if (e.blocked != no_depth) return value_of<T>(absent_value(type));
      const Scalar result = noting_errors(type, e, [&] {
        return e.functions.call(function, {arguments.data(), format != nullptr ? 2U : 1U}, e.scratch);
      });
      if (is_unread(result)) e.note_unreadable(function, arguments[0].text, holder.in(e));
      return value_of<T>(result);
    });
  });
}

const Code* ClosureCompiler::tolerant(TermRef term) {
  return make([operand = compile(term->args[0])](Evaluation& e) {
    const bool had_problem = static_cast<bool>(e.problem);
    const bool holds = operand->test(e);
    if (!had_problem && !e.problem.is_error()) e.problem.clear();
    return holds;
  });
}

const Code* ClosureCompiler::or_error_text(TermRef term) {
  return make([operand = compile(term->args[0])](Evaluation& e) {
    const bool had_error = e.problem.is_error();
    const std::string_view text = operand->text(e);
    return had_error || !e.problem.is_fault() ? text
                                              : bracketed(std::exchange(e.problem, {}).cause(), e.scratch);
  });
}

/// A box is the value as `write_scalar` writes it, and then the bytes of the problem.
const Code* ClosureCompiler::boxed(TermRef term) {
  return make([type = term->args[0]->type, operand = compile(term->args[0])](Evaluation& e) {
    Problem earlier;
    if (e.problem) std::swap(earlier, e.problem);
    const Scalar value = operand->scalar(type, e);
    const std::string_view problem = e.problem.bytes();
    char* const begin = e.scratch.allocate(buffer::longest_varint + value.text.size() + problem.size());
    const std::string_view box(begin, buffer::copy_bytes(write_scalar(begin, value), problem));
    if (e.problem || earlier) e.problem = std::move(earlier);
    return box;
  });
}

const Code* ClosureCompiler::unboxed(TermRef term) {
  return by_type(term->type, [&]<class T>(T) {
    return make([type = term->type, operand = compile(term->args[0])](Evaluation& e) {
      Scalar value = absent_value(type);
      buffer::ByteReader box(operand->text(e));
      if (box.done()) return value_of<T>(value);
      read_scalar(box, type, value);
      e.problem.add(box.rest());
      return value_of<T>(value);
    });
  });
}

}  // namespace xcsl::stream
