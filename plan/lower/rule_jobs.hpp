#pragma once

#include <map>

#include "plan/lower/lowering.hpp"
#include "plan/term/translate.hpp"

namespace xcsl::plan {

/// Makes the job of each rule. Rules on the same routes share the work on what they have in common.
class RuleJobs {
 public:
  RuleJobs(LoweringState& state, const RuleSet& rules) : state_(state), terms_(state.terms), rules_(rules) {}

  /// Throws Unstreamable.
  Job job_of(const Rule& rule);
  /// Between rules. Most terms are only steps on the way to those of `jobs`, so now and then it frees them.
  void tidy(std::span<const Job> jobs);

 private:
  /// The paths down from the root that a pattern is the union of.
  struct Pattern {
    std::vector<std::vector<Step>> branches;
    Routes routes;
  };
  struct Contexts {
    Routes routes;
    TermRef node;
    std::unique_ptr<Lowering> lowering = nullptr;
    std::unordered_map<const Expr*, TermRef> exclusions = {};  // these two are lowered
    std::unordered_map<const Expr*, TermRef> tests = {};
  };

  const Pattern& pattern_of(const Expr& selector);
  Contexts& contexts_on(const Routes& routes);
  Translator& translator();
  Lowering& lowering_of(Contexts& contexts);
  TermRef selection(const Rule& rule, Contexts& contexts);
  TermRef exclusion(const Expr& excluded, Contexts& contexts);

  LoweringState& state_;
  Terms& terms_;
  const RuleSet& rules_;
  std::unique_ptr<Translator> translator_;
  std::unordered_map<const Expr*, Pattern> patterns_;
  std::multimap<std::string, Contexts> contexts_;  // by their first route
  std::size_t kept_terms_ = 0;                     // by the last `tidy`

  // Consecutive assertions mostly have one selector.
  ExprPtr previous_selector_;
  std::vector<ExprPtr> previous_excluded_;
  Contexts* previous_contexts_ = nullptr;
  TermRef previous_selection_ = nullptr;
};

}  // namespace xcsl::plan
