#include "plan/lower/rule_jobs.hpp"

namespace xcsl::plan {
namespace {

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

NodeTest last_test(const std::vector<Step>& steps) {
  return steps.empty() ? NodeTest{NodeKind::root} : steps.back().test;
}

}  // namespace

const std::vector<std::vector<Step>>& RuleJobs::branches_of(const Expr& pattern) {
  if (const auto known = branches_.find(&pattern); known != branches_.end()) return known->second;
  std::vector<std::vector<Step>> branches;
  collect_branches(terms_, translator_.pattern(pattern), branches);
  return branches_[&pattern] = std::move(branches);
}

std::unique_ptr<RuleJobs::Contexts> RuleJobs::contexts_of(const Rule& rule) {
  const Var var = terms_.fresh();
  const TermRef node = terms_.node(var);
  const TermRef root = terms_.root(0);
  const std::vector<std::vector<Step>>& branches = branches_of(*rule.selector);

  std::vector<TermRef> matches;
  Routes& routes = shop_.routes[var];
  for (const std::vector<Step>& steps : branches) {
    add_route(routes, {0, hops_of(terms_, steps)});
    matches.push_back(is_reached(terms_, node, root, steps, true));
  }
  // The automaton does not say which of several routes led here.
  if (routes.size() > 1 && !terms_.all(matches)->is_constant(true)) {
    for (std::size_t i = 0; i < branches.size(); ++i)
      matches[i] = is_reached(terms_, node, root, branches[i], false);
  }

  std::vector<TermRef> conditions{terms_.any(matches)};
  for (const ExprPtr& excluded : rule.excluded) {
    for (const std::vector<Step>& steps : branches_of(*excluded)) {
      const auto overlaps = [&](const std::vector<Step>& own) {
        return intersect(last_test(own), last_test(steps)).has_value();
      };
      if (std::none_of(branches.begin(), branches.end(), overlaps)) continue;
      conditions.push_back(terms_.negation(is_reached(terms_, node, root, steps, false)));
    }
  }
  auto contexts = std::make_unique<Contexts>(Contexts{&rule, node, Lowering(shop_, var)});
  contexts->select = contexts->lowering.for_job(terms_.all(conditions));
  return contexts;
}

TermRef RuleJobs::text_of(const Message& message) {
  std::vector<TermRef> parts;
  for (const ExprPtr& part : message) parts.push_back(translator_.translate(*part));
  return contexts_->lowering.for_job(terms_.concat(std::move(parts)));
}

Job RuleJobs::job_of(const Rule& rule) {
  terms_.limit();
  if (!contexts_ || contexts_->rule->selector != rule.selector ||
      contexts_->rule->excluded != rule.excluded) {
    contexts_ = contexts_of(rule);
  }
  translator_.enter(rule, contexts_->node);
  Job job{.routes = shop_.routes.at(contexts_->node->var)};
  job.live.select = contexts_->select;
  job.live.test = contexts_->lowering.for_job(translator_.translate(*rule.test));
  job.seeks_duplicates = contexts_->lowering.looks_for_duplicates(job.live.test);
  job.live.texts.push_back(text_of(rule.message));
  for (const Detail& detail : rule.details) job.live.texts.push_back(text_of(detail.text));
  return job;
}

}  // namespace xcsl::plan
