#include "plan/term/unions.hpp"

namespace xcsl::plan {
namespace {

bool are_same(const Step& a, const Step& b) {
  return a.axis == b.axis && a.test == b.test && a.predicate == b.predicate;
}

}  // namespace

TermRef merge_alike(Terms& terms, std::span<const TermRef> paths) {
  Path merged = decompose(paths[0]);
  std::optional<std::size_t> differing;
  for (const TermRef other : paths.subspan(1)) {
    const Path path = decompose(other);
    if (path.origin != merged.origin || path.steps.size() != merged.steps.size()) return nullptr;
    for (std::size_t i = 0; i < path.steps.size(); ++i) {
      Step& step = merged.steps[i];
      const Step& alternative = path.steps[i];
      if (are_same(step, alternative)) continue;
      if (step.axis != alternative.axis || differing.value_or(i) != i) return nullptr;
      differing = i;
      const Var var = terms.fresh();
      const TermRef either =
          terms.any({passes(terms, step, terms.node(var)), passes(terms, alternative, terms.node(var))});
      step = {
          step.axis, {step.test.kind == alternative.test.kind ? step.test.kind : std::nullopt}, var, either};
    }
  }
  return extend(terms, merged.origin, merged.steps);
}

TermRef merge_siblings(Terms& terms, std::span<const TermRef> paths) {
  const TermRef anchor = decompose(paths[0]).origin;
  if (anchor->op != Op::node) return nullptr;
  const Var var = terms.fresh();
  const TermRef child = terms.node(var);
  std::optional<std::vector<Step>> rest;
  std::vector<TermRef> alternatives;
  std::vector<TermRef> selves;
  for (const TermRef whole : paths) {
    auto [origin, steps] = decompose(whole);
    if (steps.empty() || (steps[0].axis != Axis::self && !is_sibling(steps[0].axis)))
      steps.insert(steps.begin(), {Axis::self, {}, unused_var, terms.boolean(true)});
    const Step head = steps[0];
    steps.erase(steps.begin());
    if (origin != anchor || (rest && !std::ranges::equal(*rest, steps, are_same))) return nullptr;
    rest = std::move(steps);
    const Comparison place = head.axis == Axis::self ? Comparison::equal
                             : looks_back(head.axis) ? Comparison::less
                                                     : Comparison::greater;
    alternatives.push_back(terms.all(
        {terms.compare(place, terms.order(child), terms.order(anchor)), passes(terms, head, child)}));
    if (head.axis == Axis::self) selves.push_back(passes(terms, head, anchor));
  }
  if (selves.size() == paths.size()) return nullptr;
  const TermRef children =
      extend(terms, extend(terms, anchor, Axis::parent), Step{Axis::child, {}, var, terms.any(alternatives)});
  const TermRef is_no_child =
      terms.any({terms.is(anchor, {NodeKind::attribute}), terms.is(anchor, {NodeKind::root})});
  const TermRef alone = terms.conditional(terms.any(selves), anchor, terms.nothing());
  return extend(terms, terms.conditional(is_no_child, alone, children), *rest);
}

}  // namespace xcsl::plan
