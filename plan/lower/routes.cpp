#include "plan/lower/routes.hpp"

#include "plan/term/folds.hpp"

namespace xcsl::plan {
namespace {

struct Guarded {
  std::vector<Guard> guards;
  TermRef rest;
};

Guarded split_guards(Terms& terms, const Step& step) {
  std::vector<TermRef> rest = conjuncts(step.predicate);
  std::vector<Guard> guards;
  for (const TermRef part : conjuncts(step.predicate)) {
    if (part->op != Op::compare || part->as<Comparison>() != Comparison::equal) continue;
    const TermRef value = part->args[0];
    const TermRef literal = part->args[1];
    if (value->op != Op::text || literal->op != Op::constant) continue;
    const TermRef attribute = value->args[0];
    if (attribute->op != Op::attribute || attribute->args[0] != terms.node(step.var)) continue;
    // A guard needs the attribute to be there, whereas string(@a) = '' holds without it.
    if (std::erase(rest, terms.is(attribute, {})) == 0 && literal->text.empty()) continue;
    std::erase(rest, part);
    guards.push_back({*attribute->test, literal->text});
  }
  return {std::move(guards), terms.all(rest)};
}

class Retracer {
 public:
  Retracer(Terms& terms, TermRef scope, std::span<const Step> steps)
      : terms_(terms), scope_(scope), steps_(steps) {}

  /// Whether `node` is reached by the first `count` steps.
  TermRef reached(TermRef node, std::size_t count, bool routed) {
    if (count == 0) return routed ? terms_.boolean(true) : is_scope(node);
    const Step& step = steps_[count - 1];
    const TermRef predicate = routed ? split_guards(terms_, step).rest : step.predicate;
    return terms_.all({routed ? terms_.boolean(true) : terms_.is(node, step.test),
                       linked(node, count, routed), terms_.substitute(predicate, step.var, node)});
  }

 private:
  TermRef is_scope(TermRef node) {
    if (scope_->op == Op::root) return terms_.is(node, {NodeKind::root});
    return terms_.equal(terms_.order(node), terms_.order(scope_));
  }

  TermRef linked(TermRef node, std::size_t count, bool routed) {
    const Step& step = steps_[count - 1];
    const TermRef has_kind = routed || step.test.kind ? terms_.boolean(true) : is_child(node);
    if (!goes_deep(step.axis)) return terms_.all({has_kind, reached(terms_.up(node), count - 1, routed)});

    const auto is_all_guards = [&](const Step& s) { return split_guards(terms_, s).rest->is_constant(true); };
    const std::span<const Step> before = steps_.first(count - 1);
    if (routed && scope_->op == Op::root && std::all_of(before.begin(), before.end(), is_all_guards)) {
      return terms_.boolean(true);
    }
    if (step.axis == Axis::descendant) return terms_.all({has_kind, below(node, count - 1)});
    return terms_.any(
        {reached(node, count - 1, false), terms_.all({is_child(node), below(node, count - 1)})});
  }

  TermRef is_child(TermRef node) {
    return terms_.negation(
        terms_.any({terms_.is(node, {NodeKind::attribute}), terms_.is(node, {NodeKind::root})}));
  }

  /// Whether an ancestor is reached by the first `count` steps.
  TermRef below(TermRef node, std::size_t count) {
    if (count > 0) {
      const TermRef ancestors = extend(terms_, node, Axis::ancestor, steps_[count - 1].test);
      return exists(terms_,
                    filter(terms_, ancestors, [&](TermRef above) { return reached(above, count, false); }));
    }
    if (scope_->op == Op::root) return terms_.boolean(true);
    return terms_.compare(Comparison::less, terms_.order(scope_), terms_.order(node));
  }

  Terms& terms_;
  TermRef scope_;
  std::span<const Step> steps_;
};

}  // namespace

std::vector<Hop> hops_of(Terms& terms, std::span<const Step> steps) {
  std::vector<Hop> hops;
  for (const Step& step : steps) hops.push_back({step.axis, step.test, split_guards(terms, step).guards});
  return hops;
}

TermRef is_reached(Terms& terms, TermRef node, TermRef scope, std::span<const Step> steps, bool routed) {
  return Retracer(terms, scope, steps).reached(node, steps.size(), routed);
}

std::optional<std::uint32_t> fixed_length(std::span<const Hop> hops) {
  if (std::any_of(hops.begin(), hops.end(), [](const Hop& hop) { return goes_deep(hop.axis); }))
    return std::nullopt;
  return static_cast<std::uint32_t>(hops.size());
}

void add_route(Routes& routes, Route route) {
  if (std::find(routes.begin(), routes.end(), route) == routes.end()) routes.push_back(std::move(route));
}

Routes continued(Routes routes, std::span<const Hop> hops) {
  for (Route& route : routes) route.hops.insert(route.hops.end(), hops.begin(), hops.end());
  return routes;
}

Routes parents_of(const Routes& routes) {
  const Hop anywhere{Axis::descendant_or_self};
  Routes parents;
  for (Route route : routes) {
    if (route.hops.empty()) continue;
    const Axis last = route.hops.back().axis;
    route.hops.pop_back();
    if (last == Axis::descendant_or_self) {
      for (Route& of_self : parents_of({route})) add_route(parents, std::move(of_self));
    }
    if (goes_deep(last) && (route.hops.empty() || route.hops.back() != anywhere))
      route.hops.push_back(anywhere);
    add_route(parents, std::move(route));
  }
  return parents;
}

Routes ancestors_of(Terms& terms, const Routes& routes, const Step& step) {
  const NodeTest& test = step.test;
  const bool or_self = step.axis == Axis::ancestor_or_self;
  Routes ancestors;
  for (const Route& route : routes) {
    add_route(ancestors,
              {route.document, {{Axis::descendant_or_self, test, split_guards(terms, step).guards}}});
    if (or_self && !test.kind && may_be_attribute(route)) add_route(ancestors, route);
  }
  return ancestors;
}

bool may_be_attribute(const Route& route) {
  const auto moves = [](const Hop& hop) { return hop.axis != Axis::descendant_or_self; };
  const auto last = std::find_if(route.hops.rbegin(), route.hops.rend(), moves);
  return last != route.hops.rend() && last->axis == Axis::attribute;
}

bool may_be_attribute(const Routes& routes) {
  return std::any_of(routes.begin(), routes.end(),
                     [](const Route& route) { return may_be_attribute(route); });
}

}  // namespace xcsl::plan
