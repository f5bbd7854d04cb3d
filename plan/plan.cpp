#include "plan/plan.hpp"

#include "plan/lower/assemble.hpp"
#include "plan/lower/describe.hpp"
#include "plan/lower/rule_jobs.hpp"
#include "plan/lower/timing.hpp"

namespace xcsl::plan {
namespace {

RulePlan describe_retention(const Retention& retention, const Unstreamable& cause) {
  RulePlan plan{.kept = retention.kept, .on_tree = true};
  if (retention.scope_is_context) {
    plan.locality = Locality::subtree;
    plan.reason = cause.reason + ", so the parts of each context that it reads are held in memory";
  } else {
    plan.locality = Locality::retained;
    plan.reason = cause.reason + ", so the parts of " + retention.scope + " that it reads are held in memory";
    plan.advice = cause.advice;
  }
  plan.memory = {Growth::linear, retention.scope_is_context ? "one context" : retention.scope};
  plan.time = {Growth::quadratic, plan.memory.in};
  return plan;
}

}  // namespace

RulePlan describe_grammar_rule(const Rule& rule) {
  if (rule.kind == Rule::Kind::identity) {
    return {
        Locality::indexed,
        "it compares typed values through an index that spills to disk when memory is short",
        {"each key with its place, and each reference whose key has not come yet, until their scope ends"},
        rule.labels.advice,
        false,
        {Growth::linear, "the input"},
        {Growth::linear, "the number of keys", true}};
  }
  if (rule.id == "attribute") return {Locality::tag, "it reads only the start tag"};
  return {Locality::subtree,
          "it is decided as the content goes by",
          {rule.id == "value" ? "the text of one element, unless its type allows any"
                              : "a state for each open element"}};
}

Plan make_plan(RuleSet rules, Strategy strategy) {
  Plan plan{.rules = std::move(rules)};
  const auto terms = std::make_shared<Terms>();
  LoweringState state{*terms};
  RuleJobs maker(state, plan.rules);
  std::vector<Job> jobs;
  for (std::size_t index = 0; index < plan.rules.rules.size(); ++index) {
    const Rule& rule = plan.rules.rules[index];
    if (!rule.has_test()) {
      plan.rule_plans.push_back(describe_grammar_rule(rule));
      continue;
    }
    try {
      if (strategy != Strategy::cheapest && !rule.is_finder()) throw Unstreamable{"a tree was asked for", ""};
      Job job = maker.job_of(rule);
      job.rule = index;
      plan.rule_plans.push_back(describe_job(state.taps, job));
      jobs.push_back(std::move(job));
    } catch (const Unstreamable& cause) {
      Retention& retention = plan.retentions[index];
      retention = strategy == Strategy::whole_tree ? retain_everything(plan.rules, rule)
                                                   : analyse_retention(plan.rules, rule);
      plan.rule_plans.push_back(describe_retention(retention, cause));
    }
  }
  terms->unlimit();
  plan.program = assemble(*terms, state.taps, std::move(jobs));
  classify_reads(plan.program, plan.rules);
  plan.program.terms = terms;
  return plan;
}

}  // namespace xcsl::plan
