#pragma once

#include <string>
#include <vector>

#include "plan/plan.hpp"
#include "stream/schema/grammar_set.hpp"
#include "xcsl/rules.hpp"

namespace xcsl {

/// A plan and its public face. The engine numbers rules as the plan does, with traces and finders among them
/// and those of the flaws last; users see only the checks.
struct CompiledRules {
  CompiledRules(plan::RuleSet set, std::string first_file, std::vector<std::string> loaded,
                std::vector<std::string> encoding_warnings, std::optional<std::uint64_t> digest);
  CompiledRules(const CompiledRules&) = delete;
  CompiledRules& operator=(const CompiledRules&) = delete;

  static const CompiledRules& of(const Rules& rules) { return *rules.compiled_; }

  /// Of the texts and the options that they were made from, if that was for shards.
  const std::optional<std::uint64_t> source_digest;
  const plan::Plan plan;
  const std::deque<stream::CompiledGrammar> grammars;
  /// Those that the jobs will ask for, made now so that they count among the memory of the rules.
  const std::vector<std::shared_ptr<const stream::Matcher>> matchers;
  const std::string file;
  std::vector<std::string> files;
  std::vector<std::string> warnings;
  Schema schema;
  std::vector<Rule> checks;  // the last are one for each kind of flaw
  std::vector<Rule> traces;  // each has the index of the first check on its context

  struct Entry {
    const Rule* rule;          // null for a finder
    const plan::Rule* source;  // null for a flaw
    bool is_trace;

    /// Only a rule that a user wrote is expected to match. A document may well leave parts of a schema
    /// unused.
    bool is_written() const {
      return source != nullptr && source->kind == plan::Rule::Kind::written && !is_trace;
    }
  };
  std::vector<Entry> by_number;
};

Rule public_rule(const plan::Rule& rule, const plan::RulePlan& how, std::size_t index);

}  // namespace xcsl
