#include "stream/tree/operation.hpp"

#include <algorithm>

#include "plan/xpath/inspect.hpp"
#include "plan/xpath/make.hpp"

namespace xcsl::stream::tree {
namespace {

using plan::Axis;
using plan::Comparison;
using plan::Expr;
using plan::Function;
using Kind = Expr::Kind;

bool is_binder(Kind kind) {
  return kind == Kind::some || kind == Kind::every || kind == Kind::let || kind == Kind::for_each;
}

/// A predicate has a focus of its own, so its use of that stays inside it.
void inherit(Operation& operation, const Operation& part, bool shares_focus) {
  Dependence& whole = operation.dependence;
  whole.lifetime = std::min(whole.lifetime, part.dependence.lifetime);
  whole.outermost_variable = std::min(whole.outermost_variable, part.dependence.outermost_variable);
  if (!shares_focus) return;
  whole.on_node |= part.dependence.on_node;
  whole.on_position |= part.dependence.on_position;
  whole.on_size |= part.dependence.on_size;
  operation.may_leave_input |= part.may_leave_input && part.expr->type >= plan::Type::nodes;
}

void add_operand(Operation& operation, Operation* operand) {
  operation.operands.push_back(operand);
  inherit(operation, *operand, true);
}

void find_position_limit(Operation& predicate) {
  if (predicate.kind != Kind::compare) return;
  const Operation& left = *predicate.operands[0];
  Operation& right = *predicate.operands[1];
  if (left.kind != Kind::call || left.expr->function != Function::position) return;
  if (right.expr->type != plan::Type::number || right.dependence.on_node || right.dependence.on_position)
    return;
  const Comparison comparison = predicate.expr->comparison;
  if (comparison == Comparison::equal) predicate.only_position = &right;
  predicate.is_upper_bound = comparison == Comparison::less || comparison == Comparison::less_equal;
}

/// Such as `../row[last()]`, which has one value for all the rows.
bool has_recurring_input(const Operation& step) {
  if (step.kind != Kind::step || (step.axis != Axis::child && step.axis != Axis::descendant)) return false;
  const Operation& input = *step.operands[0];
  const auto outlasts_context = [](const Operation* predicate) {
    return predicate->dependence.lifetime != Lifetime::context &&
           predicate->dependence.outermost_variable == Dependence::no_variable;
  };
  return input.kind == Kind::step && input.axis == Axis::parent && !step.may_leave_input &&
         std::ranges::all_of(step.predicates, outlasts_context);
}

}  // namespace

void Operation::Memo::store(const Value& computed, std::uint64_t now) {
  value = computed;
  numbers_problem.reset();
  if (computed.nodes.empty()) {
    storage.assign(computed.scalar.text);
    value.scalar.text = storage.view();
  } else {
    storage.assign({reinterpret_cast<const char*>(computed.nodes.data()), computed.nodes.size_bytes()});
    value.nodes = {reinterpret_cast<const NodeId*>(storage.data()), computed.nodes.size()};
  }
  epoch = now;
}

Operation* OperationBuilder::compile(const Expr& expr, Start start) {
  Operation* const operation = build(expr, {start});
  if (operation->dependence.lifetime != Lifetime::context) memoize(*operation);
  return operation;
}

void OperationBuilder::define(const std::vector<plan::Binding>& bindings, Start start) {
  for (const plan::Binding& binding : bindings) {
    Operation* const value = build(*binding.value, {start});
    memoize(*value);
    variables_[binding.variable] = {value, Dependence::no_variable};
  }
}

Operation* OperationBuilder::build_context(const Site& site, bool is_current) {
  Operation& operation = operations_.emplace_back();
  operation.expr = plan::make::context().get();
  if (site.filtered != nullptr && !is_current) {
    operation.kind = Kind::context;
    operation.dependence.on_node = true;
    operation.may_leave_input = site.filtered->may_leave_input;
  } else {
    const bool is_root = site.start == Start::input_root;
    operation.kind = is_root ? Kind::root : Kind::current;
    operation.dependence.lifetime = is_root ? Lifetime::scope : Lifetime::context;
  }
  return &operation;
}

Operation* OperationBuilder::build(const Expr& expr, const Site& site) {
  if (expr.kind == Kind::context || expr.kind == Kind::current) {
    return build_context(site, expr.kind == Kind::current);
  }
  const bool may_be_elsewhere = site.filtered != nullptr && site.filtered->may_leave_input;
  if (expr.kind == Kind::root && expr.operands.empty() && !may_be_elsewhere)
    return build_context({Start::input_root}, true);

  Operation& operation = operations_.emplace_back();
  operation.expr = &expr;
  operation.kind = expr.kind;
  operation.axis = expr.axis;
  operation.is_positional = plan::has_positional_predicate(expr);
  operation.may_leave_input = expr.kind == Kind::document;
  if (expr.kind == Kind::variable) {
    build_variable(operation);
    return &operation;
  }
  build_operands(operation, site);
  if (expr.kind == Kind::root && expr.operands.empty()) add_operand(operation, build_context(site, false));
  if (expr.kind == Kind::root && !operation.may_leave_input) return build_context({Start::input_root}, true);
  if (expr.kind == Kind::apply) {
    operation.callee = callee(expr.callee);
    operation.dependence.lifetime = Lifetime::context;
    operation.may_leave_input = true;
  }
  if (expr.kind == Kind::call) build_call(operation, site);
  build_predicates(operation, site);
  choose_memos(operation);
  return &operation;
}

void OperationBuilder::build_variable(Operation& operation) {
  const auto [source, binders, binding] = variables_.at(operation.expr->variable);
  const bool is_bound_here = binders != Dependence::no_variable;
  operation.operands = {source};
  operation.binding = binding;
  const bool is_parameter = source->expr == nullptr;
  operation.may_leave_input = is_parameter || (is_bound_here ? source->operands[0] : source)->may_leave_input;
  operation.dependence.outermost_variable = binders;
  if (!is_bound_here) inherit(operation, *source, false);
}

void OperationBuilder::build_operands(Operation& operation, const Site& site) {
  const Expr& expr = *operation.expr;
  if (is_binder(expr.kind)) {
    add_operand(operation, build(*expr.operands[0], site));
    variables_[expr.variable] = {&operation, site.binders};
    if (expr.position_variable) variables_[*expr.position_variable] = {&operation, site.binders, 1};
    add_operand(operation, build(*expr.operands[1], {site.start, site.filtered, site.binders + 1}));
    std::size_t& outermost = operation.dependence.outermost_variable;
    if (outermost >= site.binders) outermost = Dependence::no_variable;
  } else if (expr.kind == Kind::step && expr.axis == Axis::child && !operation.is_positional &&
             plan::is_double_slash(*expr.operands[0])) {
    // Not if positional: `//a[1]` is each first `a`, and `/descendant::a[1]` only one.
    operation.axis = Axis::descendant;
    add_operand(operation, build(*expr.operands[0]->operands[0], site));
  } else {
    for (const plan::ExprPtr& operand : expr.operands) add_operand(operation, build(*operand, site));
  }
}

void OperationBuilder::build_call(Operation& operation, const Site& site) {
  const auto& arguments = operation.expr->operands;
  switch (operation.expr->function) {
    case Function::position: operation.dependence.on_position = site.filtered != nullptr; break;
    case Function::last: operation.dependence.on_size = site.filtered != nullptr; break;
    case Function::id:
    case Function::lang:
      if (arguments.size() == 1) add_operand(operation, build_context(site, false));
      break;
    case Function::builtin: operation.builtin = find_builtin(operation.expr->text); break;
    case Function::on_trees:
    case Function::str_tokenize:
    case Function::str_split:
    case Function::regexp_match:
    case Function::node_set:
      operation.dependence.lifetime = Lifetime::context;
      operation.may_leave_input = true;
      break;
    default: break;
  }
}

Operation* OperationBuilder::callee(std::size_t function) {
  Operation*& known = callees_[function];
  if (known != nullptr) return known;
  Operation& binder = *(known = &operations_.emplace_back());
  const std::vector<plan::VariableId>& parameters = functions_[function].parameters;
  for (std::size_t index = 0; index < parameters.size(); ++index)
    variables_[parameters[index]] = {&binder, 0, index};
  binder.operands = {build(*functions_[function].body, {Start::input_root, nullptr, 1})};
  return &binder;
}

void OperationBuilder::build_predicates(Operation& operation, const Site& site) {
  for (const plan::ExprPtr& expr : operation.expr->predicates) {
    Operation* const predicate = build(*expr, {site.start, &operation, site.binders});
    find_position_limit(*predicate);
    operation.predicates.push_back(predicate);
    inherit(operation, *predicate, false);
  }
}

/// A part is remembered if its value lasts longer than one evaluation of it.
void OperationBuilder::choose_memos(Operation& operation) {
  const Dependence& whole = operation.dependence;
  for (Operation* const operand : operation.operands) {
    const bool is_repeated = is_binder(operation.kind) && operand != operation.operands[0];
    if (is_repeated || !whole.is_invariant() || operand->dependence.lifetime > whole.lifetime)
      memoize(*operand);
  }
  for (Operation* const predicate : operation.predicates) memoize(*predicate);
  // These look behind their string, at the nodes.
  if ((plan::is_call_of(*operation.expr, Function::timestamp) ||
       plan::is_call_of(*operation.expr, Function::read_double)) &&
      plan::nodes_behind(*operation.operands[0]->expr) != nullptr)
    memoize(*operation.operands[0]->operands[0]);
  if (has_recurring_input(operation)) operation.memo_by_input.emplace(budget_);
  plan_lookup(operation, budget_);
}

void OperationBuilder::memoize(Operation& operation) {
  const bool is_trivial = operation.operands.empty() || operation.kind == Kind::variable;
  if (operation.dependence.is_invariant() && !is_trivial) operation.memo.emplace(budget_);
}

}  // namespace xcsl::stream::tree
