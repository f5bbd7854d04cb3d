#include "plan/lower/lowering.hpp"

#include "plan/program/verify.hpp"

namespace xcsl::plan {

Routes LoweringState::routes_of(TermRef node) const {
  if (node->op == Op::root) return {{node->document(), {}}};
  if (node->op == Op::attribute)
    return continued(routes_of(node->args[0]), {{{Axis::attribute, *node->test}}});
  Routes found = routes.at(node->var);
  for (std::uint32_t level = 0; level < node->levels(); ++level) found = parents_of(found);
  return found;
}

TermRef Lowering::for_job(TermRef term) {
  if (term == nullptr) return nullptr;
  term = terms_.substitute(lower(term), node_, terms_.node(job_node));
  return verify_lowered(scope_ ? terms_.substitute(term, *scope_, terms_.node(job_scope)) : term);
}

TermRef Lowering::lower(TermRef term) {
  if (term->args.empty()) return term;
  if (const auto known = lowered_.find(term); known != lowered_.end()) return known->second;
  const TermRef lowered = lower_parts(term);
  return lowered_[term] = lowered;
}

TermRef Lowering::lower_parts(TermRef term) {
  if (term->op == Op::fold) return lower_fold(term);
  if (term->op == Op::loop)
    return lower_loop(lower(term->args[source_arg]), term->args[filter_arg], folding_of(term));
  if (term->op == Op::at_end && term->args[0] != terms_.node(node_)) {
    return from_end_of(term->args[0], [&](TermRef node) {
      return terms_.make({Op::at_end, term->type, {node, term->args[1]}});
    });
  }
  // Substitution may have put a root or an attribute in the place of a variable, so simplify again.
  term = terms_.map_args(term, [this](TermRef arg) { return lower(arg); });
  const std::vector<TermRef>& args = term->args;
  switch (term->op) {
    case Op::attribute: return terms_.attribute(args[0], *term->test);
    case Op::is: return terms_.is(args[0], *term->test);
    case Op::logical_not: return terms_.negation(args[0]);
    case Op::logical_and: return terms_.all(args);
    case Op::logical_or: return terms_.any(args);
    case Op::conditional: return terms_.conditional(args[0], args[1], args[2]);
    case Op::compare: return lower_comparison(term);
    case Op::read: {
      const TapDraft& draft = state_.taps[term->tap()];
      if (term->timing == Timing::now || draft.tap.keyed || draft.overshoot > 0 ||
          args[0] != terms_.order(terms_.node(node_)))
        return term;
      Term own = *term;
      own.timing = Timing::own;
      return terms_.make(std::move(own));
    }
    case Op::text:
    case Op::end_order: {
      const OfNode value = [&](TermRef node) {
        return term->op == Op::text ? terms_.text(node) : terms_.end_order(node);
      };
      const bool at_hand =
          args[0] == terms_.node(node_) || args[0]->op == Op::attribute || args[0]->op == Op::nothing;
      return at_hand ? value(args[0]) : from_end_of(args[0], value);
    }
    default: return term;
  }
}

/// A comparison can be decided before a tap is final only if it has the read itself as an operand.
TermRef Lowering::lower_comparison(TermRef comparison) {
  for (std::size_t side = 0; side < 2; ++side) {
    const TermRef operand = comparison->args[side];
    if (operand->op != Op::conditional || operand->args[1]->op != Op::read || operand->type != Type::number ||
        operand->args[2]->op != Op::constant) {
      continue;
    }
    const auto with = [&](TermRef branch) {
      Term changed = *comparison;
      changed.args[side] = branch;
      return lower_comparison(terms_.make(std::move(changed)));
    };
    return terms_.conditional(operand->args[0], with(operand->args[1]), with(operand->args[2]));
  }
  return comparison;
}

TermRef Lowering::lower_loop(TermRef source, TermRef filter, const Folding& folding) {
  const bool over_nodes = source->op == Op::ancestors;
  const auto use = [&](Var var) { return over_nodes ? terms_.node(var) : terms_.row_variable(var); };
  filter = lower(filter);
  if (const TermRef hoisted = with_invariants_first(source, filter, folding)) return hoisted;
  Folding lowered = rebind(folding, folding.var, [this](TermRef term) { return lower(term); });
  lowered.otherwise = lower(folding.otherwise);

  // Naming the variable after the loops inside it makes equal loops the same term, so that taps are shared.
  const Var var =
      first_loop_var + std::max({filter->loop_height, lowered.body->loop_height, lowered.by->loop_height});
  const Rewrite rename = [&](TermRef term) { return terms_.substitute(term, folding.var, use(var)); };
  return loop(terms_, source, rename(filter), rebind(lowered, var, rename));
}

/// In `//p[@day <= max(...)]` the maximum is worked out once for the reader, and not for each row that it
/// tests: it is a column of the only row of an outer loop. Null if the lowered filter has nothing so costly.
TermRef Lowering::with_invariants_first(TermRef source, TermRef filter, const Folding& folding) {
  if (source->op != Op::read || source->args.size() < 2) return nullptr;
  const Var var = terms_.fresh();
  Columns invariants;
  const Rewrite hoist = [&](TermRef term) {
    if (term->uses(folding.var)) return term->binds() ? term : terms_.map_args(term, hoist);
    int reads = 0;
    PartWalker().walk(term, [&](TermRef part) { reads += part->op == Op::read ? 1 : 0; });
    const bool is_costly = !term->free.empty() && reads > (term->loop_height > 0 ? 0 : 1);
    return is_costly ? invariants.add(terms_, term, terms_.row_variable(var)) : term;
  };
  filter = hoist(filter);
  if (invariants.values().empty()) return nullptr;
  return lower_loop(
      terms_.row(invariants.values()), terms_.boolean(true),
      {Fold::first, var, loop(terms_, source, filter, folding), terms_.number(0), folding.otherwise});
}

TermRef Lowering::lower_fold(TermRef folded) {
  Folding folding = folding_of(folded);
  const auto [origin, steps] = decompose(folded->args[source_arg]);
  const Step& step = steps[0];
  const bool is_normal =
      origin->op == Op::node || (origin->op == Op::root && goes_down(step.axis)) ||
      (origin->op == Op::attribute && origin->args[0]->op == Op::node && step.axis == Axis::following);
  if (!is_normal) return lower(fold(terms_, extend(terms_, lower(origin), steps), folding));
  if (state_.routes_of(origin).empty()) return lower(folding.otherwise);
  if (goes_sideways(step.axis)) return lower(sideways(origin, steps, folding));
  if (goes_down(step.axis)) return lower(answer(open_query(origin, steps, folding)));

  const bool or_self = step.axis == Axis::ancestor_or_self;
  const Var var = terms_.fresh();
  const TermRef ancestor = terms_.node(var);
  state_.routes[var] = ancestors_of(terms_, state_.routes_of(origin), step);
  return lower_loop(
      terms_.ancestors(origin, or_self),
      terms_.all({terms_.is(ancestor, step.test), terms_.substitute(step.predicate, step.var, ancestor)}),
      rebind(folding, var, [&](TermRef term) { return terms_.substitute(term, folding.var, ancestor); }));
}

/// What is known only at another node's end comes through a tap of which that node is both scope and item.
TermRef Lowering::from_end_of(TermRef node, const OfNode& value) {
  Folding picking = folding(terms_, Fold::first, value);
  picking.otherwise = terms_.make({.type = picking.body->type});
  if (node->op == Op::nothing || state_.routes_of(node).empty()) return picking.otherwise;
  Query query = open_query(node, {}, picking);

  // Any element may turn out to be the parent of a `b`, so copy the text only of those that are.
  if (picking.body->op == Op::text && node->op == Op::node && node->levels() > 0) {
    TermRef parents = terms_.node(query.item);
    for (std::uint32_t level = 1; level < node->levels(); ++level) {
      parents = extend(terms_, parents, Axis::child, {NodeKind::element});
    }
    std::vector<TermRef> has_reader;
    for (const Route& route : state_.routes.at(node->var)) {
      if (route.hops.empty()) continue;
      const NodeTest& test = route.hops.back().test;
      has_reader.push_back(exists(terms_, extend(terms_, parents, Axis::child, test)));
      if (may_be_attribute(route))
        has_reader.push_back(exists(terms_, extend(terms_, parents, Axis::attribute, test)));
    }
    query.filter = terms_.any(has_reader);
  }
  return lower(answer(query));
}

}  // namespace xcsl::plan
