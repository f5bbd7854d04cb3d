#include "plan/term/paths.hpp"

namespace xcsl::plan {
namespace {

Step step_of(TermRef term) { return {term->as<Axis>(), *term->test, term->var, term->args[1]}; }

template <class T>
bool narrow(std::optional<T>& part, const std::optional<T>& other) {
  if (!part) part = other;
  return !other || part == other;
}

}  // namespace

Path decompose(TermRef path) {
  std::vector<Step> steps;
  for (; path->op == Op::step; path = path->args[0]) steps.push_back(step_of(path));
  std::reverse(steps.begin(), steps.end());
  return {path, std::move(steps)};
}

TermRef extend(Terms& terms, TermRef path, std::span<const Step> steps) {
  for (const Step& step : steps) path = extend(terms, path, step);
  return path;
}

TermRef extend(Terms& terms, TermRef path, Step step) {
  if (step.axis == Axis::namespace_) {
    throw Unstreamable{"it uses the namespace axis", "Test namespace-uri() of the elements instead."};
  }
  if (step.axis == Axis::attribute && !narrow(step.test.kind, {NodeKind::attribute})) return terms.nothing();
  if (path->op == Op::nothing || step.predicate->is_constant(false)) return terms.nothing();
  if (step.axis == Axis::self && step.test == NodeTest{} && step.predicate->is_constant(true)) return path;

  if (path->op == Op::step) {
    const Step before = step_of(path);
    if (step.axis == Axis::self) {
      const std::optional<NodeTest> test = intersect(before.test, step.test);
      if (!test) return terms.nothing();
      const Var var = terms.fresh();
      const TermRef both = terms.all({terms.substitute(before.predicate, before.var, terms.node(var)),
                                      terms.substitute(step.predicate, step.var, terms.node(var))});
      return extend(terms, path->args[0], Step{before.axis, *test, var, both});
    }
    // `//a` is `descendant::a`. Positions are gone from the predicates by now, so `//a[1]` is safe.
    const bool after_slashes = before.axis == Axis::descendant_or_self && before.test == NodeTest{} &&
                               before.predicate->is_constant(true);
    if (after_slashes && (step.axis == Axis::child || goes_deep(step.axis))) {
      if (step.axis == Axis::child) step.axis = Axis::descendant;
      return extend(terms, path->args[0], std::move(step));
    }
  }
  return terms.make({.op = Op::step,
                     .type = Type::nodes,
                     .args = {path, step.predicate},
                     .code = static_cast<std::uint8_t>(step.axis),
                     .var = step.predicate->uses(step.var) ? step.var : unused_var,
                     .test = terms.intern(step.test)});
}

TermRef extend(Terms& terms, TermRef path, Axis axis, const NodeTest& test) {
  return extend(terms, path, Step{axis, test, terms.fresh(), terms.boolean(true)});
}

TermRef filter(Terms& terms, TermRef path, const OfNode& predicate) {
  const Var var = terms.fresh();
  return extend(terms, path, Step{Axis::self, {}, var, predicate(terms.node(var))});
}

TermRef unite(Terms& terms, std::vector<TermRef> paths) {
  std::erase(paths, terms.nothing());
  if (paths.empty()) return terms.nothing();
  return paths.size() == 1 ? paths[0] : terms.make({Op::set_union, Type::nodes, std::move(paths)});
}

TermRef pick(Terms& terms, TermRef path, bool last) {
  if (is_single(path)) return path;
  return terms.pick(path, last);
}

TermRef passes(Terms& terms, const Step& step, TermRef node) {
  if (node->op == Op::nothing) return terms.boolean(false);
  return terms.all({terms.is(node, step.test), terms.substitute(step.predicate, step.var, node)});
}

bool is_single(TermRef path) {
  switch (path->op) {
    case Op::step: return step_of(path).is_single() && is_single(path->args[0]);
    case Op::flat_map: return is_single(path->args[0]) && is_single(path->args[1]);
    case Op::conditional: return is_single(path->args[1]) && is_single(path->args[2]);
    case Op::call:  // of id()
    case Op::set_union: return false;
    default: return true;
  }
}

std::optional<NodeTest> intersect(const NodeTest& a, const NodeTest& b) {
  NodeTest both = a;
  if (narrow(both.kind, b.kind) && narrow(both.uri, b.uri) && narrow(both.local, b.local)) return both;
  return std::nullopt;
}

NodeTest final_test(TermRef path) {
  if (path->op == Op::pick) return final_test(path->args[0]);
  return path->op == Op::step || path->op == Op::attribute ? *path->test : NodeTest{};
}

}  // namespace xcsl::plan
