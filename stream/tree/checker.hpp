#pragma once

#include <string>
#include <vector>

#include "plan/retention/retention.hpp"
#include "stream/common/finding.hpp"
#include "stream/common/pass_options.hpp"
#include "stream/tree/evaluator.hpp"

namespace xcsl::stream::tree {

/// What all the trees of one run share.
struct Run {
  const plan::RuleSet& rules;
  const RunContext& context;
  buffer::Budget& budget;
  FindingSink sink;
  PassMonitor& monitor;
  Functions functions{budget, context};
  LoadedDocuments documents{context, budget};
  std::vector<RuleTally> tallies{rules.rules.size()};
};

/// Evaluating a rule at a context failed. Whoever knows the input's name makes a RunError of it.
struct CheckFailure : std::exception {
  CheckFailure(std::size_t failed_rule, Place context, std::optional<std::string> why)
      : rule(failed_rule), place(context), cause(std::move(why)) {}

  std::size_t rule;
  Place place;
  std::optional<std::string> cause;  // none if memory ran out
};

/// Checks rules at the nodes of one tree, and reports the violations.
class Checker {
 public:
  Checker(Run& run, Tree& tree, const Evaluator::Roots& roots);

  void add(std::size_t rule, const plan::Retention& retention);
  /// To be called when the input's part of the tree has changed.
  void begin_scope() { evaluator_.begin_scope(); }
  /// `index` counts the rules as they were added. The candidate need not be a context.
  void check(std::size_t index, NodeId candidate, Place place);

 private:
  using Operations = std::vector<Operation*>;

  struct Compiled {
    std::size_t rule;
    Operation* is_context = nullptr;
    Operation* selector = nullptr;  // if there is no `is_context`
    Operations excluded;
    Operation* test = nullptr;
    Operations message;
    std::vector<Operations> details;
  };

  Operations compile_all(const std::vector<plan::ExprPtr>& exprs, OperationBuilder::Start start);
  bool is_context(const Compiled& compiled, NodeId candidate);
  bool is_violated(const Compiled& compiled, NodeId candidate);
  std::string_view join(const Operations& pieces);
  /// Returns whether it is a violation, and then gives it its texts.
  bool evaluate(const Compiled& compiled, NodeId candidate, Finding& finding);

  Run& run_;
  const Tree& tree_;
  OperationBuilder builder_;
  Evaluator evaluator_;
  std::vector<Compiled> rules_;
  std::size_t current_rule_ = 0;
  buffer::Bytes text_;
  std::vector<std::string_view> details_;
};

}  // namespace xcsl::stream::tree
