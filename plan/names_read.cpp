#include "plan/names_read.hpp"

#include <algorithm>
#include <boost/unordered/unordered_flat_set.hpp>

#include "plan/xpath/inspect.hpp"

namespace xcsl::plan {
namespace {

bool asks_only_for_existence(const Expr& expr) {
  return expr.kind == Expr::Kind::call &&
         (expr.function == Function::to_boolean || expr.function == Function::count ||
          expr.text == "exists" || expr.text == "count");
}

bool passes_nodes_on(const Expr& expr) {
  return expr.kind == Expr::Kind::step || expr.kind == Expr::Kind::filter ||
         expr.kind == Expr::Kind::set_union || expr.kind == Expr::Kind::for_each || expr.type == Type::items;
}

class Collector {
 public:
  Collector(const RuleSet& set, const Rule& rule) : set_(set), rule_(rule) {}

  void add(const Expr& root, bool in_message) {
    std::vector<Visit> pending{{&root, false}};
    while (!pending.empty()) {
      const auto [expr, may_be_absent] = pending.back();
      pending.pop_back();
      // Expressions share their parts, so without this a walk could take exponential time.
      if (!visited_.emplace(expr, may_be_absent).second) continue;
      // Its names may be those of a document that the rule makes or loads by itself.
      has_other_nodes_ |= expr->kind == Expr::Kind::apply || is_call_of(*expr, Function::on_trees);
      if (expr->kind == Expr::Kind::step) note(expr->test, may_be_absent, in_message);
      if (const Expr* value = value_of(*expr)) pending.emplace_back(value, may_be_absent);
      for (const ExprPtr& predicate : expr->predicates) pending.emplace_back(predicate.get(), false);
      const bool inherited = asks_only_for_existence(*expr) || expr->kind == Expr::Kind::set_union ||
                             (may_be_absent && passes_nodes_on(*expr));
      for (const ExprPtr& operand : expr->operands) pending.emplace_back(operand.get(), inherited);
    }
  }

  /// The walk meets the last step of a path first.
  std::vector<NameRead> take(Terms& terms) {
    if (has_other_nodes_) return {};
    for (NameRead& name : names_) name.test = terms.intern(*name.test);
    return {names_.rbegin(), names_.rend()};
  }

 private:
  using Visit = std::pair<const Expr*, bool>;

  const Expr* value_of(const Expr& expr) const {
    if (expr.kind != Expr::Kind::variable) return nullptr;
    for (const std::vector<Binding>* bindings : {&rule_.lets, &set_.globals}) {
      const auto found = std::ranges::find(*bindings, expr.variable, &Binding::variable);
      if (found != bindings->end()) return found->value.get();
    }
    return nullptr;
  }

  void note(const NodeTest& test, bool may_be_absent, bool in_message) {
    if (!test.local || (test.kind != NodeKind::element && test.kind != NodeKind::attribute)) return;
    const auto known = std::ranges::find_if(names_, [&](const NameRead& name) { return *name.test == test; });
    if (known == names_.end()) return names_.push_back({&test, may_be_absent, in_message});
    known->may_be_absent |= may_be_absent;
  }

  const RuleSet& set_;
  const Rule& rule_;
  boost::unordered_flat_set<Visit> visited_;
  std::vector<NameRead> names_;
  bool has_other_nodes_ = false;
};

}  // namespace

NamesRead names_read(const RuleSet& set, const Rule& rule, Terms& terms) {
  Collector selector(set, rule);
  selector.add(*rule.selector, false);
  Collector body(set, rule);
  body.add(*rule.test, false);
  for (const ExprPtr& piece : rule.message) body.add(*piece, true);
  return {selector.take(terms), body.take(terms)};
}

}  // namespace xcsl::plan
