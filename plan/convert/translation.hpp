#pragma once

// A rule set with every expression already in the words of the target, so that a writer only lays it out.

#include <string>
#include <vector>

#include "plan/convert/convert.hpp"
#include "plan/rules/rule_compiler.hpp"

namespace xcsl::plan {

struct Translation {
  struct Let {
    std::string name;
    std::string value;
  };
  struct Key {
    std::string name;
    std::string match;
    std::string use;
  };
  struct Piece {
    bool is_expression;
    std::string text;
  };
  struct Check {
    const Rule* rule;
    std::vector<Let> lets;
    std::string test;  // for a Schematron report written as one, of the fault
    std::vector<Piece> message;
  };
  /// Checks with the same contexts, such as the assertions of one Schematron rule.
  struct Group {
    std::string selector;   // a match pattern; for XSLT, an expression from the root
    std::vector<Let> lets;  // those of all its checks
    std::vector<Check> checks;
  };

  std::string title;
  std::string dtd;
  std::vector<Prefix> prefixes;
  std::vector<Key> keys;
  std::vector<Let> globals;
  std::vector<Group> groups;
};

/// The result points into `rules`. Throws RulesError for what the target cannot say.
Translation translate(const LoadedRules& rules, const std::string& path, Target target);

}  // namespace xcsl::plan
