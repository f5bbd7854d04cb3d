#pragma once

#include <memory>

#include "plan/lower/lowering.hpp"
#include "plan/term/translate.hpp"

namespace xcsl::plan {

/// Makes the job of each rule. Consecutive rules with one selector share the work on it.
class RuleJobs {
 public:
  RuleJobs(Workshop& shop, const RuleSet& rules)
      : shop_(shop), terms_(shop.terms), translator_(terms_, rules) {}

  /// Throws Unstreamable.
  Job job_of(const Rule& rule);

 private:
  struct Contexts {
    const Rule* rule;
    TermRef node;
    Lowering lowering;
    TermRef select = nullptr;
  };

  std::unique_ptr<Contexts> contexts_of(const Rule& rule);
  const std::vector<std::vector<Step>>& branches_of(const Expr& pattern);
  TermRef text_of(const Message& message);

  Workshop& shop_;
  Terms& terms_;
  Translator translator_;
  std::unique_ptr<Contexts> contexts_;
  std::unordered_map<const Expr*, std::vector<std::vector<Step>>> branches_;
};

}  // namespace xcsl::plan
