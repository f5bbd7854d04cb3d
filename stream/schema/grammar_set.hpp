#pragma once

#include <mutex>
#include <set>

#include "plan/rules/rule_set.hpp"
#include "stream/common/flaw.hpp"
#include "stream/schema/compiled_grammar.hpp"

namespace xcsl::stream {

namespace input {
class NamedMembers;
}

/// The grammars of a rule set, compiled. Throws plan::RulesError.
std::deque<CompiledGrammar> compile_grammars(const plan::RuleSet& rules);

/// The grammars of a rule set, and the XML Schemas that the documents of a run name with xsi:schemaLocation.
/// The rules for the identity constraints of the latter are numbered after those of the flaws. Any thread may
/// use it.
class GrammarSet {
 public:
  struct Hinted {
    CompiledGrammar grammar;
    std::vector<std::string> warnings;
    std::vector<std::string> files;
    std::set<std::string> sought;  // also in vain
    mutable bool has_warned = false;
  };

  GrammarSet(const plan::RuleSet& rules, const std::deque<CompiledGrammar>& given)
      : rules_(rules), given_(given), next_rule_(rules.rules.size() + Flaw::kinds) {}

  const std::deque<CompiledGrammar>& given() const { return given_; }

  /// The schema of these files, which `document` names. Its files may lie only in the document's folder or
  /// below, or in its `archive` if it has one, or where the catalog says. Throws RunError, also if it would
  /// take more than `memory` bytes.
  const Hinted& load(const std::vector<std::string>& paths, const std::string& document,
                     input::NamedMembers* archive, std::size_t memory);

  /// About how many bytes those take.
  std::size_t footprint() const;

  /// Null if the rule is none of an identity constraint.
  const plan::IdentityConstraint* constraint_of(std::size_t rule) const;
  /// One past the last rule so far.
  std::size_t rule_count() const;

 private:
  const plan::RuleSet& rules_;
  const std::deque<CompiledGrammar>& given_;

  mutable std::mutex mutex_;
  std::size_t next_rule_;
  std::deque<Hinted> hinted_;
  std::size_t footprint_ = 0;
  std::map<std::vector<std::string>, const Hinted*> by_paths_;  // after the folder or archive of the document
};

}  // namespace xcsl::stream
