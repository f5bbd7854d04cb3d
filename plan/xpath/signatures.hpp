#pragma once

// The functions that rules may call, by name.

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "plan/xpath/expr.hpp"

namespace xcsl::plan {

constexpr std::string_view exslt_common = "http://exslt.org/common";
constexpr std::string_view exslt_strings = "http://exslt.org/strings";

struct Signature {
  std::string_view uri;  // of an EXSLT module; otherwise empty
  std::string_view name;
  /// A letter for each parameter: b(oolean), n(umber), s(tring), N(odes), d for a number or a decimal, and
  /// k for nodes or a string. Those after '|' are optional, and '+' repeats the last.
  std::string_view parameters;
  std::optional<Type> result;  // none: the type of the first argument
  Function function;
  /// Stands in for a missing last argument; "." is the context node.
  std::optional<std::string_view> fallback;
  bool is_addition = false;  // unknown to XSLT 1.0
};

const Signature* find_signature(std::string_view uri, std::string_view name);
/// Null for the functions that have no name of their own in a rule.
const Signature* find_signature(Function function);
/// These two also know the functions that the typer rewrites.
std::vector<std::string> function_names(std::string_view uri);
bool has_xpath1_function(std::string_view name);

}  // namespace xcsl::plan
