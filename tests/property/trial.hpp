#pragma once

// Runs a property on random cases, and shrinks the first that breaks it.
// XCSL_SEED is the first seed, and XCSL_CASES the number of cases for each property.

#include <array>
#include <functional>
#include <ostream>
#include <string>
#include <vector>

#include "support/scratch_folder.hpp"
#include "support/tree_run.hpp"

namespace xcsl::tests {

struct Case {
  std::uint64_t seed;
  const ScratchFolder& folder;  // holds the file that document() names
  std::string rules_text;
  plan::RuleSet rules;
  std::vector<std::string> inputs;
  Outcome expected;  // on the whole document as a tree
};

/// The last two are XPath 3.1, without and with dynamic errors.
enum class Language { core, additions, schematron, typed, faulty };
inline constexpr std::array languages = {Language::core, Language::additions, Language::schematron,
                                         Language::typed};

inline std::ostream& operator<<(std::ostream& out, Language language) {
  return out << std::array{"Core", "Additions", "Schematron", "Typed", "Faulty"}.at(
             static_cast<std::size_t>(language));
}

/// Says what is wrong; nothing if all is well.
using Property = std::function<std::string(const Case&)>;

/// Adds a test failure for the first case that breaks the property.
void check_property(Language language, unsigned cases, const Property& property);

/// Describes the first rule on which the two differ; nothing if they agree.
std::string difference(const Outcome& expected, const Outcome& found, std::string_view label);

}  // namespace xcsl::tests
