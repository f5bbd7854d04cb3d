#pragma once

#include <stdexcept>

#include "plan/convert/convert.hpp"

namespace xcsl::plan {

/// The message names a construct that the target language has no way to say.
class Inexpressible : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The same value, in only those constructs that `target` has. `in_predicate` says that the context node is
/// not current(). Throws Inexpressible.
ExprPtr to_dialect(const ExprPtr& expr, Target target, bool in_predicate = false);

}  // namespace xcsl::plan
