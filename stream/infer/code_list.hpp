#pragma once

#include <optional>
#include <string>
#include <vector>

#include "stream/infer/records.hpp"

namespace xcsl::stream::infer {

struct CodeList {
  std::vector<std::string> codes;
  Evidence evidence;
  bool is_declared = false;
};

/// The field's values, if they are few and each is so common that next month will hardly bring another.
/// `paid` 900 times and `PAID` twice is a list with two odd rows; 900, 40, 9, 3, 1 is a long tail, and no
/// list.
std::optional<CodeList> find_code_list(const Field& field);

}  // namespace xcsl::stream::infer
