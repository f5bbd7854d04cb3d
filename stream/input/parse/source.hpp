#pragma once

#include <algorithm>
#include <string>
#include <string_view>
#include <vector>

#include "stream/input/bytes/input_file.hpp"
#include "stream/input/parse/document_reader.hpp"

namespace xcsl::stream::input {

class NamedMembers;

/// One input and how to read it.
struct Source {
  std::string path;
  InputOptions options;
  std::vector<std::string> warnings = {};
  NamedMembers* archive = nullptr;  // that it is a member of

  /// Concatenated documents share their oddities, so each warning is given once, and only so many.
  void warn(std::string_view message, const char* level = "warning") {
    constexpr std::size_t most_warnings = 100;
    if (warnings.size() == most_warnings || std::ranges::count(warnings, message) > 0) return;
    warnings.emplace_back(message);
    if (options.warn) options.warn(display_name(path) + ": " + level + ": " + warnings.back());
  }
};

}  // namespace xcsl::stream::input
