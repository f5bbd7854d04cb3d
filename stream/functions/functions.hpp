#pragma once

#include <memory>
#include <span>

#include "buffer/arena.hpp"
#include "plan/xpath/function.hpp"
#include "stream/functions/run_context.hpp"
#include "stream/value/scalar.hpp"

namespace xcsl::stream {

class Patterns;

/// The conversions of a scalar, and the functions that `is_scalar`, but for the builtins of builtin.hpp. One
/// serves one thread.
class Functions {
 public:
  Functions(buffer::Budget& budget, const RunContext& context);
  ~Functions();

  /// The result may view the arguments or the arena. Throws RunError for a computed pattern that is wrong,
  /// with a message that lacks the rule and the place.
  Scalar call(plan::Function function, std::span<const Scalar> arguments, buffer::Arena& results);

  Patterns& patterns() { return *patterns_; }
  const RunContext& context() const { return context_; }

 private:
  /// For the functions that write their result piece by piece.
  std::string_view compose(plan::Function function, std::span<const Scalar> arguments,
                           buffer::Arena& results);

  const RunContext& context_;
  std::unique_ptr<Patterns> patterns_;
  buffer::Bytes text_;
};

}  // namespace xcsl::stream
