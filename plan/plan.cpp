#include "plan/plan.hpp"

#include "plan/lower/assemble.hpp"
#include "plan/lower/describe.hpp"
#include "plan/lower/rule_jobs.hpp"
#include "plan/lower/timing.hpp"
#include "plan/shardable.hpp"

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

/// They take more memory than all that is made of them.
void drop_expressions(Rule& rule) {
  rule.selector = rule.test = nullptr;
  rule.excluded = std::vector<ExprPtr>();
  rule.lets = std::vector<Binding>();
  rule.message = Message();
  for (Detail& detail : rule.details) detail.text = Message();
}

/// Gives the jobs of the rules that stream.
std::vector<Job> plan_rules(Plan& plan, LoweringState& state, Strategy strategy) {
  RuleJobs maker(state, plan.rules);
  std::vector<Job> jobs;
  jobs.reserve(plan.rules.rules.size());
  for (std::size_t index = 0; index < plan.rules.rules.size(); ++index) {
    Rule& rule = plan.rules.rules[index];
    if (!rule.has_test()) {
      plan.rule_plans.push_back(describe_grammar_rule(rule));
      continue;
    }
    if (rule.kind == Rule::Kind::written && !rule.labels.is_trace)
      plan.names[index] = names_read(plan.rules, rule, state.terms);
    try {
      if (strategy >= Strategy::projected_tree && !rule.is_finder())
        throw Unstreamable{"a tree was asked for", ""};
      Job job = maker.job_of(rule);
      job.rule = index;
      plan.rule_plans.push_back(describe_job(state.taps, job));
      jobs.push_back(std::move(job));
      drop_expressions(rule);
    } catch (const Unstreamable& cause) {
      Retention& retention = plan.retentions[index];
      retention = strategy == Strategy::whole_tree ? retain_everything(plan.rules, rule)
                                                   : analyse_retention(plan.rules, rule);
      plan.rule_plans.push_back(describe_retention(retention, cause));
    }
    maker.tidy(jobs);
  }
  return jobs;
}

void keep_only_terms_of(const Program& program, Terms& terms) {
  std::vector<TermRef> used(program.shared.begin(), program.shared.end());
  for (const Job& job : program.jobs) job.list_terms(used);
  terms.keep_only(std::move(used));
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
  plan.rules.rules.shrink_to_fit();
  plan.rule_plans.reserve(plan.rules.rules.size());
  plan.names.resize(plan.rules.rules.size());
  const auto terms = std::make_shared<Terms>();
  LoweringState state{*terms, strategy == Strategy::for_shards};
  std::vector<Job> jobs = plan_rules(plan, state, strategy);
  terms->unlimit();
  plan.program = assemble(*terms, state.taps, std::move(jobs));
  classify_reads(plan.program, plan.rules);
  keep_only_terms_of(plan.program, *terms);
  plan.program.terms = terms;
  plan.patterns = find_pattern_uses(plan.program);
  find_unshardable_rules(plan);
  return plan;
}

}  // namespace xcsl::plan
