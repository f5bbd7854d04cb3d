// Runs a rule on points in place of nodes, and keeps what each operator looks at. A predicate is taken to
// let everything through, so the points cover all nodes that the rule can visit.
//
// `count(../line[@n > current()/@n])` needs each parent's lines with their `n`; `//line` needs the root.
// tests/property compares the answers with those on whole documents.

#include "plan/retention/retention.hpp"

#include "plan/retention/projection.hpp"
#include "plan/retention/reversed_selector.hpp"
#include "plan/source/xml_node.hpp"
#include "plan/xpath/inspect.hpp"

namespace xcsl::plan {
namespace {

using Kind = Expr::Kind;
using Points = Projection::Points;

std::vector<ExprPtr> reported_expressions(const Rule& rule) {
  std::vector<ExprPtr> all = {rule.test};
  all.insert(all.end(), rule.message.begin(), rule.message.end());
  for (const Detail& detail : rule.details) all.insert(all.end(), detail.text.begin(), detail.text.end());
  return all;
}

class Analysis {
 public:
  Analysis(const RuleSet& rules, const Rule& rule) : rules_(rules), rule_(rule), projection_(rules) {}

  Retention run() {
    const ExprPtr is_context = reversed_selector(rule_);
    std::vector<ExprPtr> at_context = reported_expressions(rule_);
    if (is_context) at_context.push_back(is_context);
    find_used_variables(at_context);

    current_ = {Projection::input_root};
    bind(rules_.globals);
    const Points contexts = is_context ? follow_steps(*rule_.selector) : select(rule_.selector, current_);
    if (!is_context) {
      for (const ExprPtr& pattern : rule_.excluded) select(pattern, current_);
    }

    current_ = {projection_.context()};
    bind(rule_.lets);
    for (const ExprPtr& expr : at_context) visit(*expr, current_);
    Retention retention = projection_.finish(contexts, !is_context);
    retention.is_context = is_context;
    return retention;
  }

 private:
  void find_used_variables(const std::vector<ExprPtr>& at_context) {
    for (const ExprPtr& expr : at_context) note_variables(*expr);
    for (const ExprPtr& pattern : rule_.excluded) note_variables(*pattern);
    note_variables(*rule_.selector);
    for (const auto* bindings : {&rule_.lets, &rules_.globals}) {
      for (auto binding = bindings->rbegin(); binding != bindings->rend(); ++binding) {
        if (variables_.contains(binding->variable)) note_variables(*binding->value);
      }
    }
  }

  void note_variables(const Expr& expr) {
    for_each_part(expr, [&](const Expr& part) {
      if (part.kind == Kind::variable) variables_.try_emplace(part.variable);
      if (part.kind == Kind::apply && called_.insert(part.callee).second)
        note_variables(*rules_.functions[part.callee].body);
    });
  }

  void bind(const std::vector<Binding>& bindings) {
    for (const Binding& binding : bindings) {
      if (variables_.contains(binding.variable))
        variables_[binding.variable] = visit(*binding.value, current_);
    }
  }

  /// Where a pattern's matches may be, whatever its predicates say.
  Points follow_steps(const Expr& pattern) {
    if (pattern.kind == Kind::root) return {Projection::input_root};
    Points reached;
    for (const ExprPtr& operand : pattern.operands) reached.merge(follow_steps(*operand));
    return pattern.kind == Kind::step ? projection_.step(reached, pattern.axis, pattern.test) : reached;
  }

  /// Visits an expression whose nodes must all be there.
  Points select(const ExprPtr& expr, const Points& context) {
    Points reached = visit(*expr, context);
    projection_.keep_nodes(reached);
    return reached;
  }

  /// The points of the expression's nodes; none for a scalar, or for nodes that a function makes.
  Points visit(const Expr& expr, const Points& context) {
    switch (expr.kind) {
      case Kind::variable: return variables_[expr.variable];
      case Kind::context: return context;
      case Kind::current: return current_;
      case Kind::root:
        return projection_.roots(expr.operands.empty() ? context : select(expr.operands[0], context));
      case Kind::apply: return apply(expr, context);
      case Kind::document: return {Projection::document_root(expr.document)};
      case Kind::step:
        return filter(expr, projection_.step(visit(*expr.operands[0], context), expr.axis, expr.test));
      case Kind::filter: return filter(expr, visit(*expr.operands[0], context));
      case Kind::call: return call(expr, context);
      case Kind::compare: read_values(expr, context); return {};
      case Kind::some:
      case Kind::every:
      case Kind::for_each:
      case Kind::let:
        variables_[expr.variable] =
            expr.kind == Kind::let ? visit(*expr.operands[0], context) : select(expr.operands[0], context);
        return visit(*expr.operands[1], context);
      default: return visit_operands(expr, context);
    }
  }

  Points visit_operands(const Expr& expr, const Points& context) {
    Points reached;
    for (const ExprPtr& operand : expr.operands) reached.merge(visit(*operand, context));
    return reached;
  }

  Points read_values(const Expr& expr, const Points& context) {
    Points reached = visit_operands(expr, context);
    projection_.keep_values(reached);
    return reached;
  }

  Points filter(const Expr& expr, Points reached) {
    if (has_positional_predicate(expr)) projection_.keep_nodes(reached);
    for (const ExprPtr& predicate : expr.predicates) visit(*predicate, reached);
    return reached;
  }

  /// A function that only goes down is given all that is below its arguments. Its body is visited once, for
  /// the globals and the files that it reads.
  Points apply(const Expr& expr, const Points& context) {
    Points given = visit_operands(expr, context);
    const UserFunction& function = rules_.functions[expr.callee];
    const auto [results, is_new] = results_.try_emplace(expr.callee);
    if (is_new) {
      for (const VariableId parameter : function.parameters) variables_[parameter] = {};
      results->second = visit(*function.body, {});
    }
    given.insert(results->second.begin(), results->second.end());
    if (!given.empty() && may_climb()) throw Projection::TooIntricate();
    projection_.keep_markup(given);
    if (is_atomic(type_of(expr).item)) return {};
    Points below = projection_.step(given, Axis::descendant_or_self, {});
    below.merge(projection_.step(below, Axis::attribute, {}));
    return below;
  }

  /// Whether any function that the rule calls may leave the subtrees of its arguments.
  bool may_climb() const {
    bool climbs = false;
    for (const std::size_t callee : called_) {
      for_each_part(*rules_.functions[callee].body, [&](const Expr& part) {
        climbs = climbs || part.kind == Kind::root || is_call_of(part, Function::id) ||
                 (part.kind == Kind::step && part.axis > Axis::namespace_);
      });
    }
    return climbs;
  }

  Points call(const Expr& expr, const Points& context) {
    switch (expr.function) {
      case Function::to_boolean:
      case Function::count:
      case Function::name:
      case Function::local_name:
      case Function::namespace_uri:
      case Function::generate_id:
      case Function::node_order:
      case Function::input_order:
      case Function::set_has_same_node:
        for (const ExprPtr& operand : expr.operands) select(operand, context);
        return {};
      case Function::set_difference:
      case Function::set_intersection:
      case Function::set_leading:
      case Function::set_trailing:
        select(expr.operands[1], context);
        return select(expr.operands[0], context);
      case Function::sequence:
      case Function::unbox_nodes: return visit_operands(expr, context);
      case Function::box_nodes: return select(expr.operands[0], context);
      case Function::builtin: {
        Points reached = visit_operands(expr, context);
        return is_atomic(type_of(expr).item) ? Points() : reached;
      }
      case Function::only_node:
        return expr.operands[2]->number != 0 ? read_values(expr, context) : select(expr.operands[0], context);
      case Function::on_trees:
        if (expr.text == "path-result") return visit_operands(expr, context);
        projection_.keep_markup(visit_operands(expr, context));
        return {};
      case Function::set_distinct:
      case Function::math_highest:
      case Function::math_lowest: return read_values(expr, context);
      case Function::serialize: projection_.keep_markup(visit_operands(expr, context)); return {};
      case Function::id:
        projection_.keep_values(visit(*expr.operands[0], context));
        return projection_.keep_ids(
            projection_.roots(expr.operands.size() > 1 ? select(expr.operands[1], context) : context));
      case Function::lang: {
        const Points holders = projection_.step(context, Axis::ancestor_or_self, {NodeKind::element});
        const NodeTest language = {NodeKind::attribute, std::string(xml_namespace), "lang"};
        projection_.keep_values(projection_.step(holders, Axis::attribute, language));
        [[fallthrough]];
      }
      default: read_values(expr, context); return {};
    }
  }

  const RuleSet& rules_;
  const Rule& rule_;
  Projection projection_;
  Points current_;
  std::set<std::size_t> called_;
  std::map<std::size_t, Points> results_;   // of those functions, beside what they are given
  std::map<VariableId, Points> variables_;  // only those that are used
};

}  // namespace

Retention analyse_retention(const RuleSet& rules, const Rule& rule) {
  try {
    return Analysis(rules, rule).run();
  } catch (const Projection::TooIntricate&) {
    return retain_everything(rules, rule);
  }
}

Retention retain_everything(const RuleSet& rules, const Rule& /*rule*/) {
  Projection projection(rules);
  const Points input = {Projection::input_root};
  Points roots = input;
  for (std::size_t document = 0; document < rules.documents.size(); ++document) {
    roots.insert(Projection::document_root(document));
  }
  projection.keep_markup(roots);
  Points contexts = projection.step(input, Axis::descendant_or_self, {});
  contexts.merge(projection.step(contexts, Axis::attribute, {}));
  return projection.finish(contexts, true);
}

}  // namespace xcsl::plan
