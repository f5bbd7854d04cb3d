#pragma once

#include <string>
#include <vector>

#include "plan/plan.hpp"
#include "xcsl/rules.hpp"

namespace xcsl {

/// A plan and its public face. The engine numbers rules as the plan does, with trace rules among them and
/// `illegal-character` last; users see only the checks.
struct CompiledRules {
  CompiledRules(plan::RuleSet set, std::vector<std::string> loaded,
                std::vector<std::string> encoding_warnings);
  CompiledRules(const CompiledRules&) = delete;
  CompiledRules& operator=(const CompiledRules&) = delete;

  static const CompiledRules& of(const Rules& rules) { return *rules.compiled_; }

  const plan::Plan plan;
  const std::string file;
  std::vector<std::string> files;
  std::vector<std::string> warnings;
  Schema schema;
  std::vector<Rule> checks;  // `illegal-character` is the last
  std::vector<Rule> traces;  // each has the index of the first check on its context

  struct Entry {
    const Rule* rule;
    const plan::Rule* source;  // null for `illegal-character`
    bool is_trace;
  };
  std::vector<Entry> by_number;
};

}  // namespace xcsl
