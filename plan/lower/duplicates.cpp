// Finds the rules that ask for a key to be unique, so that a violation can say where the key first occurred.
// `count(//r[@id = current()/@id]) = 1` and `not(@id = preceding::r/@id)` do. `@to = //r/@id` does not, as it
// looks up another key, and neither does `@id = //r[@master]/@id`, as one more item cannot make it fail.

#include "plan/lower/lowering.hpp"

namespace xcsl::plan {
namespace {

using Bindings = std::vector<std::pair<Var, Var>>;

/// Without what makes a key of a value: the test that there is one, a conversion, and adding 0.
TermRef bare(TermRef term) {
  if (term->op == Op::conditional && term->args[2]->op == Op::constant) return bare(term->args[1]);
  const bool is_wrapper = (term->op == Op::row && term->args.size() == 1) ||
                          (term->op == Op::call && is_conversion(term->as<Function>())) ||
                          (term->op == Op::arithmetic && term->args[1]->is_number(0));
  return is_wrapper ? bare(term->args[0]) : term;
}

void collect_columns(TermRef keys, std::vector<TermRef>& columns) {
  keys = bare(keys);
  if (keys->op != Op::row && keys->op != Op::product) return columns.push_back(keys);
  for (const TermRef part : keys->args) collect_columns(part, columns);
}

/// Equal but for the names of bound variables, and for whether a path gives its first value or all.
bool are_alike(TermRef a, TermRef b, Bindings bound) {
  a = bare(a);
  b = bare(b);
  if (a->op != b->op || a->args.size() != b->args.size()) return false;
  if (a->op == Op::node) {
    const auto binds_it = [&](const auto& pair) { return pair.first == a->var || pair.second == b->var; };
    const auto found = std::find_if(bound.rbegin(), bound.rend(), binds_it);
    return a->levels() == b->levels() &&
           (found != bound.rend() ? *found == std::pair(a->var, b->var) : a->var == b->var);
  }
  if (a->args.empty()) return a == b;
  if (a->test != b->test || !are_alike(a->args[0], b->args[0], bound)) return false;
  if (a->binds()) bound.emplace_back(a->var, b->var);
  if (a->op == Op::fold) return are_alike(a->args[body_arg], b->args[body_arg], bound);
  return a->code == b->code && a->text == b->text &&
         std::equal(a->args.begin() + 1, a->args.end(), b->args.begin() + 1,
                    [&](TermRef x, TermRef y) { return are_alike(x, y, bound); });
}

bool are_same_keys(TermRef a, TermRef b) {
  std::vector<TermRef> left;
  std::vector<TermRef> right;
  collect_columns(a, left);
  collect_columns(b, right);
  return std::ranges::equal(left, right, [](TermRef x, TermRef y) { return are_alike(x, y, {}); });
}

/// Whether a comparison puts an upper limit on a count, as `= 1`, `= 0` and `< 3` do.
bool limits_count(TermRef test) {
  if (test->op != Op::compare || test->args[1]->op != Op::constant || test->args[1]->type != Type::number)
    return false;
  return is_upper_bound(test->as<Comparison>()) ||
         (test->as<Comparison>() == Comparison::equal && test->args[1]->number <= 1);
}

}  // namespace

void Lowering::note_if_own_key(const Query& query, TermRef read) {
  if (!query.keys || query.hops.empty() || !query.keys->probe->uses(node_)) return;
  const Tap& tap = state_.taps[read->tap()].tap;
  // Which of two nested items a running count has seen first would depend on when it is read.
  if (tap.document != 0 || (query.feeding == Feeding::last && !tap.distance)) return;
  const auto is_item = [&](const Route& route) {
    TermRef node = terms_.node(query.item);
    std::span<const Hop> hops = route.hops;
    if (!hops.empty() && query.hops.back().axis != Axis::attribute && hops.back().axis == Axis::attribute &&
        hops.back().test.uri && hops.back().test.local) {
      node = terms_.attribute(node, hops.back().test);
      hops = hops.first(hops.size() - 1);
    }
    return !hops.empty() && hops.back().test == query.hops.back().test &&
           are_same_keys(query.keys->build, terms_.substitute(query.keys->probe, node_, node));
  };
  if (std::ranges::none_of(state_.routes.at(node_), is_item)) return;
  const auto for_reader = [&](TermRef term) { return terms_.substitute(term, query.scope_var, query.scope); };
  own_key_reads_.push_back({for_reader(read), for_reader(query.guard)});
}

/// The origin of the first of `own_key_reads_` in a lowered term, or null.
TermRef Lowering::origin_in(TermRef term, Timing timing) {
  TermRef origin = nullptr;
  PartWalker().walk(term, [&](TermRef part) {
    // By index, because lowering a read may note another.
    for (std::size_t i = 0; part->op == Op::read && origin == nullptr && i < own_key_reads_.size(); ++i) {
      const auto [read, guard] = own_key_reads_[i];
      const auto is_foreign = [&](Var var) { return var != node_; };
      if (read->tap() != part->tap() || std::ranges::any_of(read->free, is_foreign) ||
          std::ranges::any_of(guard->free, is_foreign) || for_job(read) != part)
        continue;
      state_.taps[part->tap()].tap.remembers_origin = true;
      const Terms::Reading what{part->tap(), Field::origin, Type::string,
                                part->timing == Timing::past ? Timing::past : timing, Risk::none};
      origin = terms_.conditional(for_job(guard), terms_.read(what, part->args[0]->args[0], part->args[1]),
                                  terms_.string(""));
    }
  });
  return origin;
}

TermRef Lowering::first_occurrence(TermRef test) {
  if (own_key_reads_.empty()) return nullptr;
  const TermRef none = terms_.string("");
  const auto or_none = [&](TermRef origin) { return origin != nullptr ? origin : none; };
  if (test->op == Op::conditional) {
    const TermRef origin = terms_.conditional(test->args[0], or_none(first_occurrence(test->args[1])),
                                              or_none(first_occurrence(test->args[2])));
    return origin != none ? origin : nullptr;
  }
  if (test->op == Op::logical_not && test->args[0]->op == Op::compare) {
    // "There is an item" is a count above 0, or a place before or after the context's.
    const TermRef some = test->args[0];
    const bool asks_for_any =
        some->args[0]->op == Op::read &&
        (some->args[0]->as<Field>() == Field::number ||
         (some->as<Comparison>() == Comparison::greater && some->args[1]->op == Op::constant));
    return asks_for_any ? origin_in(some->args[0], Timing::early) : nullptr;
  }
  // An equality waits for the end of its scope anyway.
  if (limits_count(test))
    return origin_in(test->args[0],
                     test->as<Comparison>() == Comparison::equal ? Timing::closed : Timing::early);
  if (test->op != Op::logical_and && test->op != Op::logical_or) return nullptr;

  TermRef origin = nullptr;
  for (const TermRef part : test->args) {
    TermRef its = first_occurrence(part);
    if (its == nullptr) continue;
    if (test->op == Op::logical_and) its = terms_.conditional(is_to_blame(part, test), its, none);
    origin = origin == nullptr ? its : terms_.conditional(terms_.equal(origin, none), its, origin);
  }
  return origin;
}

/// In `count(//r[@id = current()/@id]) = 1 and @n > 0`, a wrong `n` is reported at once, and does not wait to
/// learn whether its key is a duplicate too.
TermRef Lowering::is_to_blame(TermRef conjunct, TermRef test) {
  bool waits_for_later_items = false;
  PartWalker().walk(conjunct, [&](TermRef part) {
    waits_for_later_items |= part->op == Op::read && part->args.size() > 1 && part->timing != Timing::past;
  });
  std::vector<TermRef> conditions;
  for (const TermRef other : test->args) {
    if (waits_for_later_items && !state_.taps.needs(other).waits) conditions.push_back(other);
  }
  conditions.push_back(terms_.negation(conjunct));
  return terms_.all(conditions);
}

}  // namespace xcsl::plan
