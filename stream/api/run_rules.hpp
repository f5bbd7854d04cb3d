#pragma once

#include "stream/api/compiled_rules.hpp"
#include "xcsl/validator.hpp"

namespace xcsl::stream {

/// The rules of a validator by the engine's numbers: those that it was given, and then one for each identity
/// constraint of a schema that a document has named. Threads may share it only if there are none of the
/// latter.
class RunRules {
 public:
  RunRules(const CompiledRules& given, const Options& options)
      : given_(given),
        grammars_(given.plan.rules, given.grammars),
        first_index_(given.checks.size() - Flaw::kinds + reported_flaw_kinds(options)) {}

  const CompiledRules& given() const { return given_; }
  GrammarSet& grammars() { return grammars_; }
  std::size_t size() const {
    return std::max(grammars_.rule_count(), given_.by_number.size() + found_->size());
  }
  /// For one that another process has found. Returns its number.
  std::size_t adopt(plan::Rule rule);
  CompiledRules::Entry operator[](std::size_t number);
  /// False for the rule of a flaw that is not looked for.
  bool is_checked(const CompiledRules::Entry& entry) const {
    return entry.source != nullptr || entry.rule->index < first_index_;
  }
  std::shared_ptr<const void> owner_of_found() const { return found_; }

 private:
  static std::size_t reported_flaw_kinds(const Options& options) {
    if (options.keep_going) return Flaw::kinds;
    return options.report_illegal_characters ? 1 : 0;
  }

  struct Found {
    plan::Rule source;
    plan::RulePlan how;
    Rule rule;
  };

  const CompiledRules& given_;
  GrammarSet grammars_;
  std::size_t first_index_;
  std::shared_ptr<std::deque<Found>> found_ = std::make_shared<std::deque<Found>>();
};

}  // namespace xcsl::stream
