#include "stream/functions/builtin.hpp"

#include <fmt/format.h>

#include <stdexcept>
#include <unordered_map>

namespace xcsl::stream {

BuiltinCode find_builtin(std::string_view name) {
  static const auto by_name = [] {
    std::unordered_map<std::string_view, BuiltinCode> all;
    for (const auto table : {operator_builtins(), sequence_builtins(), number_builtins(), string_builtins(),
                             name_builtins(), date_builtins()}) {
      for (const Builtin& builtin : table) all.emplace(builtin.name, builtin.code);
    }
    return all;
  }();
  const auto found = by_name.find(name);
  if (found == by_name.end()) throw std::logic_error(fmt::format("the function {} has no code", name));
  return found->second;
}

}  // namespace xcsl::stream
