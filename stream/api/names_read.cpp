#include "stream/api/names_read.hpp"

#include <algorithm>
#include <set>

#include "plan/xpath/inspect.hpp"

namespace xcsl::stream {
namespace {

using plan::Expr;

bool asks_only_for_existence(const Expr& expr) {
  return expr.kind == Expr::Kind::call &&
         (expr.function == plan::Function::to_boolean || expr.function == plan::Function::count ||
          expr.text == "exists" || expr.text == "count");
}

bool passes_nodes_on(const Expr& expr) {
  return expr.kind == Expr::Kind::step || expr.kind == Expr::Kind::filter ||
         expr.kind == Expr::Kind::set_union || expr.kind == Expr::Kind::for_each ||
         expr.type == plan::Type::items;
}

class Collector {
 public:
  Collector(const plan::RuleSet& set, const plan::Rule& rule) : set_(set), rule_(rule) {}

  void add(const Expr& root, bool in_message) {
    std::vector<Visit> pending{{&root, false}};
    while (!pending.empty()) {
      const auto [expr, may_be_absent] = pending.back();
      pending.pop_back();
      // Expressions share their parts, so without this a walk could take exponential time.
      if (!visited_.emplace(expr, may_be_absent).second) continue;
      // Its names may be those of a document that the rule makes or loads by itself.
      has_other_nodes_ |=
          expr->kind == Expr::Kind::apply || plan::is_call_of(*expr, plan::Function::on_trees);
      if (expr->kind == Expr::Kind::step) note(expr->test, may_be_absent, in_message);
      if (const Expr* value = value_of(*expr)) pending.emplace_back(value, may_be_absent);
      for (const plan::ExprPtr& predicate : expr->predicates) pending.emplace_back(predicate.get(), false);
      const bool inherited = asks_only_for_existence(*expr) || expr->kind == Expr::Kind::set_union ||
                             (may_be_absent && passes_nodes_on(*expr));
      for (const plan::ExprPtr& operand : expr->operands) pending.emplace_back(operand.get(), inherited);
    }
  }

  /// The walk meets the last step of a path first.
  std::vector<NameRead> take() {
    if (has_other_nodes_) return {};
    return {names_.rbegin(), names_.rend()};
  }

 private:
  using Visit = std::pair<const Expr*, bool>;

  const Expr* value_of(const Expr& expr) const {
    if (expr.kind != Expr::Kind::variable) return nullptr;
    for (const std::vector<plan::Binding>* bindings : {&rule_.lets, &set_.globals}) {
      const auto found = std::ranges::find(*bindings, expr.variable, &plan::Binding::variable);
      if (found != bindings->end()) return found->value.get();
    }
    return nullptr;
  }

  void note(const plan::NodeTest& test, bool may_be_absent, bool in_message) {
    if (!test.local || (test.kind != plan::NodeKind::element && test.kind != plan::NodeKind::attribute))
      return;
    const auto known = std::ranges::find_if(names_, [&](const NameRead& name) { return *name.test == test; });
    if (known == names_.end()) return names_.push_back({&test, may_be_absent, in_message});
    known->may_be_absent |= may_be_absent;
  }

  const plan::RuleSet& set_;
  const plan::Rule& rule_;
  std::set<Visit> visited_;
  std::vector<NameRead> names_;
  bool has_other_nodes_ = false;
};

}  // namespace

std::vector<NameRead> names_in_selector(const plan::RuleSet& set, const plan::Rule& rule) {
  Collector collector(set, rule);
  collector.add(*rule.selector, false);
  return collector.take();
}

std::vector<NameRead> names_in_body(const plan::RuleSet& set, const plan::Rule& rule) {
  Collector collector(set, rule);
  collector.add(*rule.test, false);
  for (const plan::ExprPtr& piece : rule.message) collector.add(*piece, true);
  return collector.take();
}

}  // namespace xcsl::stream
