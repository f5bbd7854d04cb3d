#pragma once

// Splits a downward path in two: a route, which the automaton follows, and a condition on the node at its
// end, which checks the remaining predicates by looking back up.

#include "plan/program/program.hpp"
#include "plan/term/paths.hpp"

namespace xcsl::plan {

std::vector<Hop> hops_of(Terms& terms, std::span<const Step> steps);

/// Whether `node` is reached from `scope` by `steps`. With `routed`, it is known to be at the end of their
/// hops from some node that could be the scope.
TermRef is_reached(Terms& terms, TermRef node, TermRef scope, std::span<const Step> steps, bool routed);

/// The number of hops, if each goes exactly one level down.
std::optional<std::uint32_t> fixed_length(std::span<const Hop> hops);

void add_route(Routes& routes, Route route);
Routes continued(Routes routes, std::span<const Hop> hops);
/// These two may include more nodes than needed.
Routes parents_of(const Routes& routes);
Routes ancestors_of(Terms& terms, const Routes& routes, const Step& step);

bool may_be_attribute(const Route& route);
bool may_be_attribute(const Routes& routes);

}  // namespace xcsl::plan
