#include "stream/tree/checker.hpp"

#include <algorithm>

#include "stream/common/accounts.hpp"
#include "stream/store/slow_rules.hpp"

namespace xcsl::stream::tree {

using Start = OperationBuilder::Start;

Checker::Checker(Run& run, Tree& tree, const Evaluator::Roots& roots)
    : run_(run),
      tree_(tree),
      builder_(run.rules.functions, run.budget),
      evaluator_(tree, roots, run.functions, run.documents, run.budget, run.monitor.stop),
      text_(run.budget) {
  builder_.define(run.rules.globals, Start::input_root);
  evaluator_.on_many_steps = [this] {
    const RunContext& context = run_.context;
    if (context.slow_rules != nullptr && context.slow_rules->add(current_rule_, Evaluator::many_steps, {}))
      context.tell_slow_rules();
  };
}

Checker::Operations Checker::compile_all(const std::vector<plan::ExprPtr>& exprs, Start start) {
  Operations operations;
  for (const plan::ExprPtr& expr : exprs) operations.push_back(builder_.compile(*expr, start));
  return operations;
}

void Checker::add(std::size_t rule, const plan::Retention& retention) {
  const plan::Rule& source = run_.rules.rules[rule];
  Compiled compiled{rule};
  if (retention.is_context) {
    compiled.is_context = builder_.compile(*retention.is_context, Start::context);
  } else {
    compiled.selector = builder_.compile(*source.selector, Start::input_root);
    compiled.excluded = compile_all(source.excluded, Start::input_root);
  }
  builder_.define(source.lets, Start::context);
  compiled.test = builder_.compile(*source.test, Start::context);
  compiled.message = compile_all(source.message, Start::context);
  for (const plan::Detail& detail : source.details) {
    compiled.details.push_back(compile_all(detail.text, Start::context));
  }
  rules_.push_back(std::move(compiled));
}

void Checker::check(std::size_t index, NodeId candidate, Place place) {
  const Compiled& compiled = rules_[index];
  current_rule_ = compiled.rule;
  const Booking booking(account_of_rule(compiled.rule));
  const Evaluator::AtContext at_context(evaluator_, candidate);
  Finding finding{.rule = compiled.rule, .order = tree_[candidate].order, .place = place};
  try {
    if (!evaluate(compiled, candidate, finding)) return;
    text_.clear();
    write_path(tree_, candidate, evaluator_.scratch(), text_);
    finding.path = text_.view();
  } catch (const buffer::OutOfBudget&) {
    throw CheckFailure(compiled.rule, place, std::nullopt);
  } catch (const RunError& error) {
    throw CheckFailure(compiled.rule, place, error.what());
  }
  run_.sink(finding);
}

bool Checker::is_context(const Compiled& compiled, NodeId candidate) {
  if (compiled.is_context != nullptr) return evaluator_.holds(*compiled.is_context);
  const auto selects = [&](Operation* pattern) {
    return std::ranges::binary_search(evaluator_.value(*pattern).nodes, candidate);
  };
  return selects(compiled.selector) && std::ranges::none_of(compiled.excluded, selects);
}

bool Checker::is_violated(const Compiled& compiled, NodeId candidate) {
  RuleTally& tally = run_.tallies[compiled.rule];
  evaluator_.take_problem();  // of the last message, which may well show what could not be read
  bool is_selected = false;
  try {
    is_selected = is_context(compiled, candidate);
  } catch (const DynamicError&) {
    ++tally.matched;
    throw;
  }
  tally.note_unreadable(evaluator_.take_problem().bytes());
  if (!is_selected) return false;
  ++tally.matched;
  const bool holds = evaluator_.holds(*compiled.test);
  tally.note_unreadable(evaluator_.take_problem().bytes());
  return !holds;
}

std::string_view Checker::join(const Operations& pieces) {
  text_.clear();
  for (Operation* const piece : pieces) text_.append(evaluator_.value(*piece).scalar.text);
  return evaluator_.scratch().copy(text_.view());
}

bool Checker::evaluate(const Compiled& compiled, NodeId candidate, Finding& finding) {
  details_.clear();
  try {
    if (!is_violated(compiled, candidate)) return false;
    finding.message = join(compiled.message);
    for (const Operations& detail : compiled.details) details_.push_back(join(detail));
  } catch (const DynamicError& error) {
    finding.message = evaluator_.scratch().copy(error.what());
    details_.assign(compiled.details.size(), {});
  }
  finding.details = details_;
  return true;
}

}  // namespace xcsl::stream::tree
