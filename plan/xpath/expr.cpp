#include "plan/xpath/expr.hpp"
