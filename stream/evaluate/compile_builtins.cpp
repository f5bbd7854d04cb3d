// XPath 3.1's builtins and comparisons.
#include <boost/container/small_vector.hpp>

#include "stream/atomic/order.hpp"
#include "stream/evaluate/closure_compiler.hpp"
#include "stream/functions/builtin.hpp"

namespace xcsl::stream {

using plan::Type;

const Code* ClosureCompiler::builtin(TermRef term) {
  const std::vector<TermRef>& args = term->args;
  if (term->is_builtin("box") && args[0]->type == Type::string) {
    return make(
        [text = compile_quick(args[0]), type = static_cast<ItemType>(args[1]->number)](Evaluation& e) {
          return stream::boxed({type, text(e)}, e.scratch);
        });
  }
  if (const Code* lookup = term->is_builtin("has-text") ? lookup_in_set(term) : nullptr) return lookup;
  return by_type(term->type, [&]<class T>(T) {
    return make([term, code = find_builtin(term->text), operands = compile_all(args)](Evaluation& e) {
      boost::container::small_vector<Scalar, 4> arguments;
      for (std::size_t i = 0; i < operands.size(); ++i)
        arguments.push_back(operands[i]->scalar(term->args[i]->type, e));
      // Then the arguments mean nothing, and may not even have their types.
      if (e.blocked != no_depth || e.problem.is_error()) return T();
      return value_of<T>(noting_errors(term->type, e, [&] {
        return code({{arguments.data(), arguments.size()}, e.scratch, e.functions});
      }));
    });
  });
}

const Code* ClosureCompiler::item_comparison(TermRef term) {
  return make([kind = term->as<plan::Comparison>(), left = compile(term->args[0]),
               right = compile(term->args[1])](Evaluation& e) {
    const Items a(left->text(e));
    const Items b(right->text(e));
    return e.blocked == no_depth && !e.problem.is_error() &&
           compare_optional(kind, a, b, e.functions.context().implicit_zone(), e.scratch);
  });
}

}  // namespace xcsl::stream
