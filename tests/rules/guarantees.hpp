#pragma once

// Checks a rule set in XPath 1.0 against what plan/xpath/expr.hpp and plan/rules/rule_set.hpp promise about
// it. The tests apply it to every case, and the fuzzer to every input that loads.

#include <algorithm>
#include <set>
#include <stdexcept>
#include <string>

#include "plan/rules/rule_set.hpp"
#include "plan/xpath/signatures.hpp"

namespace xcsl::plan {

class Guarantees {
 public:
  /// Throws std::logic_error at the first one that is broken.
  static void check(const RuleSet& rules) {
    Guarantees global(rules);
    global.bind(rules.globals);
    for (const Rule& rule : rules.rules) Guarantees(global).check_rule(rule);
  }

 private:
  using Kind = Expr::Kind;

  explicit Guarantees(const RuleSet& rules) : rules_(rules) {}

  static void require(bool holds, const std::string& promise) {
    if (!holds) throw std::logic_error("broken guarantee: " + promise);
  }

  void bind(const std::vector<Binding>& lets) {
    for (const Binding& let : lets) {
      expect(*let.value, let.value->type, false);
      require(in_scope_.insert(let.variable).second, "nothing shadows");
    }
  }

  void check_rule(const Rule& rule) {
    require(rule.labels.group < rules_.groups.size(), "a rule's group exists");
    expect(*rule.selector, Type::nodes, false);
    for (const ExprPtr& excluded : rule.excluded) expect(*excluded, Type::nodes, false);
    bind(rule.lets);
    expect(*rule.test, Type::boolean, false);
    for (const ExprPtr& piece : rule.message) expect(*piece, Type::string, false);
    for (const Detail& detail : rule.details) {
      for (const ExprPtr& piece : detail.text) expect(*piece, Type::string, false);
    }
  }

  void expect(const Expr& expr, Type type, bool in_predicate) {
    require(expr.type == type, "an operand has the type that its consumer takes");
    require(expr.depth <= max_depth && expr.size <= max_size, "an expression is within the limits");
    require(expr.kind != Kind::variable || in_scope_.contains(expr.variable), "a variable is in scope");
    require(expr.kind != Kind::document || expr.document < rules_.documents.size(), "a document is listed");
    if (expr.kind == Kind::compare) check_comparison(expr);
    if (expr.kind == Kind::call && (expr.function == Function::position || expr.function == Function::last)) {
      require(in_predicate, "position() and last() stand only in predicates");
    }
    const bool binds = expr.kind == Kind::some || expr.kind == Kind::every || expr.kind == Kind::let;
    for (std::size_t i = 0; i < expr.operands.size(); ++i) {
      if (binds && i == 1) require(in_scope_.insert(expr.variable).second, "nothing shadows");
      expect(*expr.operands[i], operand_type(expr, i), in_predicate);
    }
    if (binds) in_scope_.erase(expr.variable);
    for (const ExprPtr& predicate : expr.predicates) expect(*predicate, Type::boolean, true);
  }

  static void check_comparison(const Expr& expr) {
    const Type left = expr.operands[0]->type;
    const Type right = expr.operands[1]->type;
    const Type other = left == Type::nodes ? right : left;
    require(left == right || ((left == Type::nodes || right == Type::nodes) && other != Type::boolean),
            "a comparison is of one type, or of nodes");
    const bool orders = expr.comparison != Comparison::equal && expr.comparison != Comparison::not_equal;
    require(!orders || (other != Type::boolean && other != Type::string), "only numbers are ordered");
  }

  static Type operand_type(const Expr& expr, std::size_t index) {
    switch (expr.kind) {
      case Kind::conditional: return index == 0 ? Type::boolean : expr.type;
      case Kind::some:
      case Kind::every: return index == 0 ? Type::nodes : Type::boolean;
      case Kind::let: return index == 0 ? nodes_or_string(*expr.operands[0]) : Type::nodes;
      case Kind::compare: return expr.operands[index]->type;
      case Kind::call: return argument_type(expr, index);
      default: return expr.type;
    }
  }

  static Type nodes_or_string(const Expr& expr) {
    return expr.type == Type::nodes ? Type::nodes : Type::string;
  }

  static Type argument_type(const Expr& call, std::size_t index) {
    if (is_conversion(call.function)) return call.operands[index]->type;
    if (call.function == Function::serialize) return Type::nodes;
    std::string parameters(find_signature(call.function)->parameters);
    std::erase_if(parameters, [](char c) { return c == '|' || c == '+'; });
    switch (parameters[std::min(index, parameters.size() - 1)]) {
      case 'b': return Type::boolean;
      case 'n': return Type::number;
      case 'd': return call.type;
      case 'N': return Type::nodes;
      case 'k': return nodes_or_string(*call.operands[index]);
      default: return Type::string;
    }
  }

  const RuleSet& rules_;
  std::set<VariableId> in_scope_;
};

}  // namespace xcsl::plan
