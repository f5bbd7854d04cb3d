#pragma once

// The functions of XPath 3.1 whose calls are all typed alike. calls.cpp has the few others.

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "plan/xpath/function.hpp"
#include "plan/xpath/item_type.hpp"

namespace xcsl::plan::xpath3 {

struct LibraryFunction {
  std::string_view name;  // with `math:` or `xs:` for those namespaces
  /// Types with their `?`, `*` or `+`, separated by spaces. Those after `|` are optional, and one after `.`
  /// is the context item unless it is given. `text` is xs:string? with none as the empty string, and a
  /// `collation` is checked and dropped.
  std::string_view parameters;
  /// `same` is the first argument's item type, and `number` what arithmetic makes of that. `~` is `?`, but
  /// empty only if an argument is. `count` is an integer that a double holds.
  std::string_view result;
  /// The function in stream/functions, if it has another name. After `=` it is defined in XPath instead, on
  /// the arguments $a, $b and so on; `own_f()` calls a function that rules cannot.
  std::string_view code = {};
  Function function = Function::builtin;  // if XPath 1.0 has it
};

/// The least and the most arguments.
std::pair<std::size_t, std::size_t> arity_of(const LibraryFunction& function);
/// There may be one for each arity.
std::vector<const LibraryFunction*> find_functions(std::string_view uri, std::string_view name);
/// These two also know the functions that calls.cpp has.
bool is_library_name(std::string_view uri, std::string_view name);
std::vector<std::string> library_names(std::string_view uri);
/// Why a function of XPath 3.1 or XSLT is not supported, and what to do; empty for any other name.
std::string_view why_unsupported(std::string_view uri, std::string_view name);

/// `decimal?`, `node*`
SequenceType parse_library_type(std::string_view type);

}  // namespace xcsl::plan::xpath3
