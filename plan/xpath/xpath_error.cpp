#include "plan/xpath/xpath_error.hpp"

#include "plan/xpath/expr.hpp"

namespace xcsl::plan {

XPathError XPathError::too_deep(std::size_t offset) {
  return {offset, "this expression nests or chains more than " + std::to_string(max_depth) +
                      " operations, counting those of its lets; split it into several rules"};
}

}  // namespace xcsl::plan
