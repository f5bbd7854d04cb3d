// Answers a fold over a path down from a scope, in the cheapest way that is sound: with one aggregate for
// each key, with the columns of the first item, or with stored rows that the reader loops over.

#include <fmt/core.h>

#include "plan/lower/bounds.hpp"
#include "plan/lower/describe.hpp"
#include "plan/lower/lowering.hpp"
#include "plan/lower/token_keys.hpp"
#include "plan/program/print.hpp"

namespace xcsl::plan {
namespace {

TermRef several(Terms& terms, TermRef rows) { return terms.make({Op::several, Type::boolean, {rows}}); }

TermRef distinct(Terms& terms, TermRef rows) { return terms.make({Op::distinct, Type::string, {rows}}); }

TermRef size(Terms& terms, TermRef rows) {
  return loop(terms, rows, terms.boolean(true),
              folding(terms, Fold::count, [&](TermRef) { return terms.number(1); }));
}

/// No item is met more often than the reader has keys. So once this many are met, `enough` of them differ.
TermRef surely_enough(Terms& terms, TermRef enough, TermRef keys) {
  return terms.calculate(Arithmetic::multiply, enough, size(terms, keys));
}

/// Where the key is an attribute, having no key says as much as the test that it exists, and takes one lookup
/// less.
void absorb_existence(Terms& terms, TermRef& keys, std::vector<TermRef>& conditions) {
  for (const TermRef condition : conditions) {
    const TermRef optional = terms.conditional(condition, keys, terms.string(""));
    if (optional_attribute_key(optional) == nullptr) continue;
    keys = optional;
    std::erase(conditions, condition);
    return;
  }
}

/// Whether the value of one item lists nodes that are neither below nor above it, which may be all the
/// others.
bool lists_other_branches(TermRef value) {
  bool found = false;
  PartWalker().walk(value, [&](TermRef part) {
    if (part->op != Op::fold || !concatenates(part->as<Fold>())) return;
    const auto [origin, steps] = decompose(part->args[source_arg]);
    found |= goes_sideways(steps[0].axis) ||
             (goes_down(steps[0].axis) && (origin->op != Op::node || origin->levels() > 0));
  });
  return found;
}

/// Elements are in the same order as their attributes of one name.
TermRef simplest_order(Terms& terms, TermRef by) {
  if (by->op == Op::negate) return terms.negate(simplest_order(terms, by->args[0]));
  return by->op == Op::order && by->args[0]->op == Op::attribute ? terms.order(by->args[0]->args[0]) : by;
}

}  // namespace

Lowering::Query Lowering::open_query(TermRef scope, std::span<const Step> steps, const Folding& folding) {
  Query query{
      .scope = scope, .hops = hops_of(terms_, steps), .item = terms_.fresh(), .scope_var = terms_.fresh()};
  state_.routes[query.scope_var] = state_.routes_of(scope);
  state_.routes[query.item] = continued(state_.routes_of(scope), query.hops);
  const TermRef item = terms_.node(query.item);
  const TermRef shared_scope = scope->op == Op::root ? scope : terms_.node(query.scope_var);

  // The item can see the scope and its ancestors just as the reader can.
  const Rewrite share = [&](TermRef term) {
    if (scope->op == Op::root) return term;
    return terms_.rewrite_uses(term, scope->var, {}, [&](TermRef use) {
      return use->levels() >= scope->levels() ? terms_.up(shared_scope, use->levels() - scope->levels())
                                              : use;
    });
  };
  query.folding = rebind(folding, query.item,
                         [&](TermRef term) { return share(terms_.substitute(term, folding.var, item)); });
  query.folding.by = simplest_order(terms_, query.folding.by);

  const JoinSides sides = query.sides();
  std::vector<TermRef> filter;
  std::vector<TermRef> guard;
  std::vector<TermRef> conditions;
  for (const TermRef part : conjuncts(share(is_reached(terms_, item, shared_scope, steps, true)))) {
    for (const TermRef each :
         sides.of(part) == Side::both ? hoisted_conjuncts(terms_, part) : std::vector{part})
      conditions.push_back(each);
  }
  // `given` is not rewritten, or two conditions could each be simplified on the strength of the other.
  std::vector<TermRef> given = conditions;
  std::erase_if(given,
                [&](TermRef part) { return sides.of(part) == Side::both && !keys_of(terms_, part, sides); });
  for (TermRef part : conditions) {
    if (std::count(given.begin(), given.end(), part) == 0) part = without_probe(terms_, part, given, sides);
    if (const Side side = sides.of(part); side != Side::both) {
      (side == Side::build ? filter : guard).push_back(part);
      continue;
    }
    std::optional<Keys> keys = keys_of(terms_, part, sides);
    if (!keys) {
      query.residual.push_back(part);
      keys = token_keys_of(terms_, part, sides);
    }
    if (keys) query.keys = query.keys ? combined(terms_, *query.keys, *keys) : *keys;
  }
  if (query.keys) {
    absorb_existence(terms_, query.keys->build, filter);
    absorb_existence(terms_, query.keys->probe, guard);
  }
  query.filter = terms_.all(filter);
  query.guard = terms_.all(guard);
  return query;
}

TermRef Lowering::answer(const Query& query) {
  const JoinSides sides = query.sides();
  const Folding& folding = query.folding;
  const bool joined_in_full = query.residual.empty() && sides.build_knows(folding.by);
  const std::optional<Bound> bound = folding.fold == Fold::exists && query.residual.size() == 1
                                         ? bound_of(terms_, query.residual[0], sides)
                                         : std::nullopt;
  TermRef result = nullptr;
  if (bound) {
    result = some_item_within(terms_, *bound,
                              [&](Fold fold, TermRef value) { return aggregate(query, fold, value); });
  } else if (joined_in_full && folding.fold == Fold::first) {
    result = answer_by_first(query);
  } else if (joined_in_full && sides.build_knows(folding.body)) {
    result = answer_by_aggregate(query);
  } else {
    result = answer_by_rows(query);
  }
  TermRef guard = query.guard;
  if (guard->risk == Risk::fault) {
    // In `every $l in line satisfies xs:decimal(@total) > 0`, no total is read unless there is a line.
    Query all = query;
    all.keys.reset();
    guard = terms_.all(
        {terms_.compare(Comparison::greater, aggregate(all, Fold::count, nullptr), terms_.number(0)), guard});
  }
  return terms_.substitute(terms_.conditional(guard, result, folding.otherwise), query.scope_var,
                           query.scope);
}

TermRef Lowering::answer_by_aggregate(const Query& query) {
  const Folding& folding = query.folding;
  if (folding.fold == Fold::exists) {
    return terms_.compare(Comparison::greater, aggregate(query, Fold::count, nullptr), terms_.number(0));
  }
  const TermRef total = aggregate(query, folding.fold, folding.body);
  if (is_idempotent(folding.fold) || !query.keys || has_at_most_one_row(query.keys->probe)) return total;

  // With several keys a reader may meet one item twice, or meet items out of order.
  const TermRef reads_several = several(terms_, query.keys->probe);
  const TermRef order = terms_.order(terms_.node(query.item));
  if (folding.fold != Fold::count) {
    const TermRef rows = stored_rows(query, Fold::store, query.filter, terms_.row({order, folding.body}));
    return terms_.conditional(reads_several, fold_distinct(terms_, rows, folding), total);
  }
  if (has_at_most_one_row(query.keys->build)) return total;
  Query listing = query;
  listing.is_read_if_small = !folding.by->is_number(0);
  const TermRef repeatable =
      stored_rows(listing, Fold::store, terms_.all({query.filter, several(terms_, query.keys->build)}),
                  terms_.row({order}));

  const TermRef repeats = terms_.calculate(Arithmetic::subtract, size(terms_, repeatable),
                                           size(terms_, distinct(terms_, repeatable)));
  TermRef exact = terms_.calculate(Arithmetic::subtract, total, repeats);
  if (listing.is_read_if_small) {
    // To compare the total itself would be a peek, which would keep all keys on one thread.
    const TermRef surplus =
        terms_.calculate(Arithmetic::subtract, total, surely_enough(terms_, folding.by, query.keys->probe));
    exact = terms_.conditional(terms_.compare(Comparison::greater_equal, surplus, terms_.number(0)), total,
                               exact);
  }
  return terms_.conditional(reads_several, exact, total);
}

TermRef Lowering::answer_by_first(const Query& query) {
  // The columns have to be known to find the tap, and the tap to know where they are.
  const TermRef placeholder = terms_.row_variable(terms_.fresh());
  Columns wanted;
  const TermRef body = carry_over(terms_, query.folding.body, query.sides(),
                                  [&](TermRef value) { return wanted.add(terms_, value, placeholder); });
  std::vector<TermRef> columns = wanted.values();
  const TapId tap =
      add_tap(query, Fold::first, {.select = query.filter, .number = query.folding.by}, &columns);

  Query reading = query;
  if (query.timing == Timing::closed && query.folding.by == terms_.order(terms_.node(query.item))) {
    reading.timing = Timing::early;
  }
  const TermRef row = read(reading, tap, Field::data, Type::string);
  const Rewrite place = [&](TermRef term) -> TermRef {
    if (term->op == Op::column && term->args[0] == placeholder) {
      return terms_.column(row, state_.taps.column_of(tap, columns[term->column()]), term->type);
    }
    return term->uses(placeholder->var) ? terms_.map_args(term, place) : term;
  };
  // A column of no row is empty, zero or false, and a box of none is absent.
  const TermRef placed = place(body);
  if (body->op == Op::column && query.folding.otherwise == terms_.make({.type = body->type})) return placed;
  if (body->op == Op::unboxed && query.folding.otherwise == terms_.absent(body->type)) return placed;
  const TermRef found =
      terms_.compare(Comparison::greater, read(reading, tap, Field::count, Type::number), terms_.number(0));
  return terms_.conditional(found, placed, query.folding.otherwise);
}

TermRef Lowering::answer_by_rows(Query query) {
  const bool is_keyless = !query.keys;
  if (is_keyless) query.keys = {terms_.row({}), terms_.row({})};
  const Fold fold = query.folding.fold;
  const bool may_repeat = !is_idempotent(fold) && !has_at_most_one_row(query.keys->probe) &&
                          (is_ordered(fold) || !has_at_most_one_row(query.keys->build));
  const Var var = terms_.fresh();
  Columns columns;
  const Rewrite column = [&](TermRef value) { return columns.add(terms_, value, terms_.row_variable(var)); };
  if (may_repeat) column(terms_.order(terms_.node(query.item)));
  const Rewrite from_row = [&](TermRef term) { return carry_over(terms_, term, query.sides(), column); };
  const TermRef filter = from_row(by_extremes(terms_, terms_.all(query.residual), query.sides()));
  Folding over_rows = query.folding;
  over_rows.var = var;
  over_rows.body = from_row(over_rows.body);
  // The last row by some value shares its column with a test of that value.
  over_rows.by = over_rows.by->op == Op::negate ? terms_.negate(from_row(over_rows.by->args[0]))
                                                : from_row(over_rows.by);
  if (is_keyless && std::ranges::any_of(columns.values(), lists_other_branches)) {
    throw Unstreamable{
        fmt::format("it compares each context with nodes around every {}, and by no equality",
                    query.hops.empty() ? "node" : print_name(query.hops.back().test)),
        "Add an equality between the two, such as [@key = current()/@key], or compare with min() or max()."};
  }

  const TermRef rows = stored_rows(query, is_ordered(fold) ? Fold::join : Fold::store, query.filter,
                                   terms_.row(columns.values()));
  const TermRef as_stored = loop(terms_, rows, filter, over_rows);
  if (!may_repeat) return as_stored;
  const TermRef reads_several = several(terms_, query.keys->probe);
  if (fold != Fold::count || over_rows.by->is_number(0))
    return terms_.conditional(reads_several, loop(terms_, distinct(terms_, rows), filter, over_rows),
                              as_stored);

  over_rows.by = surely_enough(terms_, over_rows.by, query.keys->probe);
  const TermRef with_repeats = loop(terms_, rows, filter, over_rows);
  const TermRef matches =
      loop(terms_, rows, filter,
           {Fold::gather, var, terms_.row({column(terms_.order(terms_.node(query.item)))}), terms_.number(0),
            terms_.string("")});
  const TermRef is_enough = terms_.compare(Comparison::greater_equal, with_repeats, over_rows.by);
  return terms_.conditional(
      reads_several, terms_.conditional(is_enough, with_repeats, size(terms_, distinct(terms_, matches))),
      as_stored);
}

TermRef Lowering::stored_rows(const Query& query, Fold fold, TermRef filter, TermRef row) {
  return read(query, add_tap(query, fold, {.select = filter, .data = row}), Field::data, Type::string);
}

TermRef Lowering::aggregate(const Query& query, Fold fold, TermRef value) {
  JobBody feeder{.select = query.filter};
  const Field field = fold == Fold::count           ? Field::count
                      : value->type == Type::number ? Field::number
                                                    : Field::data;
  if (field != Field::count) (field == Field::number ? feeder.number : feeder.data) = value;
  const TapId tap = add_tap(query, fold, feeder);
  const TermRef total = read(query, tap, field, field == Field::count ? Type::number : value->type);
  const bool is_of_places = field == Field::number && (value->op == Op::order || value->op == Op::end_order);
  if (field == Field::count || is_of_places) note_if_own_key(query, total);
  return total;
}

TapId Lowering::add_tap(const Query& query, Fold fold, JobBody feeder, std::vector<TermRef>* columns) {
  TapDraft draft{.hops = query.hops, .feeding = query.feeding};
  draft.tap.fold = fold;
  draft.tap.scope = state_.routes.at(query.scope_var);
  draft.tap.document = draft.tap.scope[0].document;
  draft.tap.at_root = query.scope->op == Op::root;
  draft.tap.distance = fixed_length(query.hops);
  draft.tap.keyed = query.keys || fold == Fold::store;
  if (draft.tap.keyed) feeder.keys = query.keys ? query.keys->build : terms_.row({});
  draft.description =
      describe_tap(draft, feeder, columns != nullptr ? *columns : std::vector<TermRef>{}, query.item);

  if (concatenates(fold)) draft.rows = describe_rows(draft, feeder, query.item);
  draft.is_read_if_small = query.is_read_if_small;

  Lowering feeding(state_, query.item, query.scope_var);
  const auto lower_for_feeder = [&](TermRef& term) {
    if (draft.tap.distance) {
      term =
          terms_.substitute(term, query.scope_var, terms_.up(terms_.node(query.item), *draft.tap.distance));
    }
    term = feeding.for_job(term);
  };
  JobBody::for_each(feeder, lower_for_feeder);
  draft.feeder = std::move(feeder);
  if (columns != nullptr) {
    std::for_each(columns->begin(), columns->end(), lower_for_feeder);
    for (const TermRef column : *columns) {
      if (std::count(draft.columns.begin(), draft.columns.end(), column) == 0)
        draft.columns.push_back(column);
    }
  }
  return state_.taps.add(std::move(draft));
}

TermRef Lowering::read(const Query& query, TapId tap, Field field, Type type) {
  const Tap& planned = state_.taps[tap].tap;
  Risk risk = risk_of(planned.fold);
  JobBody::for_each(state_.taps[tap].feeder, [&](TermRef part) { risk = std::max(risk, part->risk); });
  if (query.snapshot_at == nullptr) {
    const TermRef keys = !planned.keyed ? nullptr : query.keys ? query.keys->probe : terms_.row({});
    return terms_.read({tap, field, type, query.timing, risk}, query.scope, keys);
  }
  TapDraft snapshot{.tap = {.fold = planned.fold, .document = planned.document}};
  snapshot.tap.scope = state_.routes_of(query.snapshot_at);
  snapshot.tap.snapshot_of = tap;
  return terms_.read({state_.taps.add(std::move(snapshot)), field, type, Timing::now, risk},
                     query.snapshot_at, nullptr);
}

}  // namespace xcsl::plan
