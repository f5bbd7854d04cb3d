#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "cli/common/settings.hpp"

namespace xcsl::cli {

/// The parser, --help, the man page and the shells' completions are all made from these.
struct OptionSpec {
  std::string_view group;
  std::string_view name;
  char letter;               // or 0
  std::string_view value;    // as the help calls it; empty for a flag
  std::string_view choices;  // separated by |, if the value is one of them
  std::string_view brief;
  std::string_view more;  // for the man page
  /// Throws UsageError, which says what the option expects.
  void (*apply)(Settings& settings, std::string_view value);
};

std::span<const OptionSpec> option_table();

std::vector<std::string_view> choices_of(const OptionSpec& option);
/// As in "-o, --output FILE".
std::string synopsis_of(const OptionSpec& option);

}  // namespace xcsl::cli
