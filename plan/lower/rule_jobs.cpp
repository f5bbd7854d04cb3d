#include "plan/lower/rule_jobs.hpp"

#include "plan/program/print.hpp"
#include "plan/program/verify.hpp"

namespace xcsl::plan {
namespace {

// With assertions, also a small rule set is tidied, so that the tests meet any term that is freed too soon.
#ifdef NDEBUG
constexpr std::size_t least_growth_to_tidy = 8192;
#else
constexpr std::size_t least_growth_to_tidy = 1;
#endif

void collect_branches(Terms& terms, TermRef pattern, std::vector<std::vector<Step>>& branches) {
  auto [origin, steps] = decompose(pattern);
  if (origin->op == Op::nothing) return;
  if (origin->op == Op::set_union) {
    for (const TermRef branch : origin->args) collect_branches(terms, extend(terms, branch, steps), branches);
    return;
  }
  if (origin != terms.root(0) ||
      !std::all_of(steps.begin(), steps.end(), [](const Step& s) { return goes_down(s.axis); })) {
    throw Unstreamable{"its selector is not a path down from the root",
                       "Select by name, and test the rest in a predicate."};
  }
  branches.push_back(std::move(steps));
}

/// False if the last steps show that no node is on both.
bool may_meet(std::span<const Hop> hops, std::span<const Step> steps) {
  for (; !hops.empty() && !steps.empty();
       hops = hops.first(hops.size() - 1), steps = steps.first(steps.size() - 1)) {
    if (!intersect(hops.back().test, steps.back().test)) return false;
    if (goes_deep(hops.back().axis) || goes_deep(steps.back().axis)) break;
  }
  return true;
}

}  // namespace

Translator& RuleJobs::translator() {
  if (translator_ == nullptr) translator_ = std::make_unique<Translator>(terms_, rules_);
  return *translator_;
}

Lowering& RuleJobs::lowering_of(Contexts& contexts) {
  if (contexts.lowering == nullptr)
    contexts.lowering = std::make_unique<Lowering>(state_, contexts.node->var);
  return *contexts.lowering;
}

const RuleJobs::Pattern& RuleJobs::pattern_of(const Expr& selector) {
  if (const auto known = patterns_.find(&selector); known != patterns_.end()) return known->second;
  Pattern pattern;
  collect_branches(terms_, translator().pattern(selector), pattern.branches);
  for (const std::vector<Step>& steps : pattern.branches)
    add_route(pattern.routes, {0, hops_of(terms_, steps)});
  return patterns_[&selector] = std::move(pattern);
}

RuleJobs::Contexts& RuleJobs::contexts_on(const Routes& routes) {
  std::string spelling = routes.empty() ? "" : print(routes[0].hops);
  for (auto [alike, end] = contexts_.equal_range(spelling); alike != end; ++alike) {
    if (alike->second.routes == routes) return alike->second;
  }
  const Var var = terms_.fresh();
  state_.routes[var] = routes;
  const TermRef node = terms_.node(var);
  return contexts_.emplace(std::move(spelling), Contexts{routes, node})->second;
}

TermRef RuleJobs::exclusion(const Expr& excluded, Contexts& contexts) {
  if (const auto known = contexts.exclusions.find(&excluded); known != contexts.exclusions.end())
    return known->second;
  std::vector<TermRef> taken;
  for (const std::vector<Step>& steps : pattern_of(excluded).branches) {
    if (std::any_of(contexts.routes.begin(), contexts.routes.end(),
                    [&](const Route& r) { return may_meet(r.hops, steps); })) {
      const bool routed = contexts.routes == Routes{{0, hops_of(terms_, steps)}};
      taken.push_back(is_reached(terms_, contexts.node, terms_.root(0), steps, routed));
    }
  }
  const TermRef lowered = lowering_of(contexts).for_job(terms_.negation(terms_.any(taken)));
  return contexts.exclusions[&excluded] = lowered;
}

TermRef RuleJobs::selection(const Rule& rule, Contexts& contexts) {
  const auto matches = [&](bool routed) {
    std::vector<TermRef> each;
    for (const std::vector<Step>& steps : pattern_of(*rule.selector).branches) {
      each.push_back(is_reached(terms_, contexts.node, terms_.root(0), steps, routed));
    }
    return each;
  };
  // The automaton does not say which of several routes led here.
  const bool routed = contexts.routes.size() == 1 || terms_.all(matches(true))->is_constant(true);
  std::vector<TermRef> conditions{lowering_of(contexts).for_job(terms_.any(matches(routed)))};
  for (const ExprPtr& excluded : rule.excluded) conditions.push_back(exclusion(*excluded, contexts));
  return terms_.all(conditions);
}

Job RuleJobs::job_of(const Rule& rule) {
  terms_.limit();
  if (previous_selector_ != rule.selector || previous_excluded_ != rule.excluded) {
    Contexts& contexts = contexts_on(pattern_of(*rule.selector).routes);
    previous_selection_ = selection(rule, contexts);
    previous_contexts_ = &contexts;
    previous_selector_ = rule.selector;
    previous_excluded_ = rule.excluded;
  }
  Lowering& lowering = lowering_of(*previous_contexts_);
  translator().enter(rule, previous_contexts_->node);
  const auto translated = [&](const Expr& expr) {
    return verify_translated(translator().translate(expr), previous_contexts_->node->var);
  };
  const auto text_of = [&](const Message& message) {
    std::vector<TermRef> parts;
    for (const ExprPtr& part : message) parts.push_back(translated(*part));
    return lowering.for_job(terms_.concat(std::move(parts)));
  };
  Job job{.routes = previous_contexts_->routes};
  job.live.select = previous_selection_;
  TermRef& test = previous_contexts_->tests[rule.test.get()];
  if (test == nullptr) test = lowering.for_job(translated(*rule.test));
  job.live.test = test;
  job.live.origin = lowering.first_occurrence(test);
  job.live.texts.push_back(text_of(rule.message));
  for (const Detail& detail : rule.details) job.live.texts.push_back(text_of(detail.text));
  return job;
}

void RuleJobs::tidy(std::span<const Job> jobs) {
  if (terms_.size() < kept_terms_ + std::max(kept_terms_ / 2, least_growth_to_tidy)) return;
  std::vector<TermRef> used{previous_selection_};
  for (const Job& job : jobs) job.list_terms(used);
  state_.taps.list_terms(used);
  for (const auto& [selector, pattern] : patterns_) {
    for (const std::vector<Step>& steps : pattern.branches) {
      for (const Step& step : steps) used.push_back(step.predicate);
    }
  }
  translator_ = nullptr;
  for (auto& [spelling, contexts] : contexts_) {
    contexts.lowering = nullptr;
    contexts.tests.clear();
    used.push_back(contexts.node);
    for (const auto& [excluded, lowered] : contexts.exclusions) used.push_back(lowered);
  }
  terms_.keep_only(std::move(used));
  kept_terms_ = terms_.size();
}

}  // namespace xcsl::plan
