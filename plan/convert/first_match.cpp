// Turns "an earlier rule takes this node" into a predicate, by reading the earlier pattern backwards:
// `order/line[@qty]` becomes `self::line[@qty][parent::order]`. That looks only upwards, so the converted
// rule streams as well as the original. A pattern that cannot be read so, such as one that starts with key(),
// is tested by node identity. Tested by tests/rules/cases/convert.txt.

#include "plan/convert/first_match.hpp"

#include "plan/xpath/inspect.hpp"
#include "plan/xpath/make.hpp"

namespace xcsl::plan {
namespace {

using Kind = Expr::Kind;

ExprPtr parent() { return make::step(make::context(), Axis::parent, {}); }

ExprPtr is_among(const ExprPtr& nodes) {
  const auto count = [](ExprPtr counted) {
    return make::call(Function::count, Type::number, {std::move(counted)});
  };
  return make::compare(Comparison::equal, count(make::joined(Kind::set_union, {make::context(), nodes})),
                       count(nodes));
}

ExprPtr reaches(Axis axis, const ExprPtr& pattern);

/// Adds the condition that the parent of the context is a match of `input`, unless any parent is.
std::vector<ExprPtr> with_parent_test(std::vector<ExprPtr> tests, const ExprPtr& input) {
  if (!is_double_slash(*input)) {
    tests.push_back(reaches(Axis::parent, input));
  } else if (input->operands[0]->kind != Kind::root) {
    tests.push_back(reaches(Axis::ancestor, input->operands[0]));
  }
  return tests;
}

ExprPtr context_matches(const ExprPtr& pattern) {
  if (pattern->kind == Kind::root) return make::logical_not(parent());
  if (pattern->kind != Kind::step || (pattern->axis != Axis::child && pattern->axis != Axis::attribute)) {
    return is_among(pattern);
  }
  const ExprPtr siblings = make::step(parent(), pattern->axis, pattern->test, pattern->predicates);
  return make::joined(Kind::logical_and, with_parent_test({is_among(siblings)}, pattern->operands[0]));
}

/// Whether a node on `axis` matches `pattern`.
ExprPtr reaches(Axis axis, const ExprPtr& pattern) {
  const bool is_plain = pattern->kind == Kind::step && pattern->axis == Axis::child && pattern->test.kind &&
                        !has_positional_predicate(*pattern);
  if (!is_plain && axis == Axis::self) return context_matches(pattern);
  const ExprPtr nodes = is_plain ? make::step(make::context(), axis, pattern->test,
                                              with_parent_test(pattern->predicates, pattern->operands[0]))
                                 : make::step(make::context(), axis, {}, {context_matches(pattern)});
  return make::convert(nodes, Type::boolean);
}

void add_alternatives(const ExprPtr& pattern, std::vector<ExprPtr>& alternatives) {
  if (pattern->kind != Kind::set_union) return alternatives.push_back(pattern);
  for (const ExprPtr& operand : pattern->operands) add_alternatives(operand, alternatives);
}

}  // namespace

ExprPtr exclusive_selector(const Rule& rule) {
  std::vector<ExprPtr> earlier;
  for (const ExprPtr& pattern : rule.excluded) add_alternatives(pattern, earlier);
  std::vector<ExprPtr> alternatives;
  add_alternatives(rule.selector, alternatives);
  for (ExprPtr& alternative : alternatives) {
    std::vector<ExprPtr> taken;
    for (const ExprPtr& pattern : earlier) {
      if (may_overlap(*pattern, *alternative)) taken.push_back(reaches(Axis::self, pattern));
    }
    if (taken.empty()) continue;
    alternative =
        make::where(alternative, make::logical_not(make::joined(Kind::logical_or, std::move(taken))));
  }
  return make::joined(Kind::set_union, std::move(alternatives));
}

}  // namespace xcsl::plan
