#pragma once

#include <memory>
#include <span>

#include "buffer/arena.hpp"
#include "plan/xpath/function.hpp"
#include "stream/value/matcher.hpp"
#include "stream/value/scalar.hpp"

namespace xcsl::stream {

class Patterns;

/// The conversions of a scalar, and the functions that `is_scalar`. One serves one thread.
class Functions {
 public:
  explicit Functions(buffer::Budget& budget);
  ~Functions();

  /// The result may view the arguments or the arena. Throws RunError for a computed pattern that is wrong,
  /// with a message that lacks the rule and the place.
  Scalar call(plan::Function function, std::span<const Scalar> arguments, buffer::Arena& results);

  Patterns& patterns() { return *patterns_; }

 private:
  std::unique_ptr<Patterns> patterns_;
  buffer::Bytes text_;  // a result whose length is not known beforehand
};

}  // namespace xcsl::stream
