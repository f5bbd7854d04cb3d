// Reads of taps. This is where it is decided whether an answer is final, so a mistake here is a wrong
// verdict.

#include "plan/term/terms.hpp"
#include "stream/atomic/order.hpp"
#include "stream/evaluate/closure_compiler.hpp"
#include "stream/functions/aggregates.hpp"
#include "stream/store/origin.hpp"
#include "stream/value/number.hpp"
#include "stream/value/rows.hpp"

namespace xcsl::stream {

using buffer::Group;
using plan::Field;
using plan::Fold;
using plan::Op;
using plan::Timing;

namespace {

/// Once some items have decided a comparison, a dynamic error of another item no longer counts, as XPath
/// allows. Otherwise the answer would depend on whether that item had been read by then. One of the reader's
/// own keys still counts.
[[gnu::cold]] void forgive_items(const Code* keys, Evaluation& e) {
  if (!e.problem.is_fault()) return;
  e.problem.clear();
  if (keys != nullptr) keys->text(e);
}

}  // namespace

class ClosureCompiler::TapReader {
 public:
  /// One that `peeks` also gives what a tap holds so far when it is blocked.
  TapReader(ClosureCompiler& compiler, TermRef read, bool peeks, std::optional<Timing> timing = std::nullopt)
      : tap_(compiler.taps_[read->tap()]),
        shared_scope_(compiler.taps_.shared_scope(tap_.tap)),
        timing_(timing.value_or(read->timing)),
        peeks_(peeks || timing_ == Timing::early),
        scope_(read->args[0]->op == Op::order ? read->args[0]->args[0] : read->args[0]),
        parked_scope_(read->args[0]->op == Op::order ? nullptr : compiler.compile(read->args[0])),
        keys_(compiler.compile_quick(read->args.size() > 1 ? read->args[1] : nullptr)),
        keys_may_block_(keys_.code() != nullptr && compiler.may_block(read->args[1])),
        keys_may_be_none_(keys_.code() != nullptr && plan::optional_attribute_key(read->args[1]) != nullptr) {
  }

  /// One field of the answer. This is the short way for the two commonest reads: of a cell whose node is
  /// ending or that is a snapshot, and of one key in the memory of an open scope.
  template <bool at_root, class OfGroup>
  [[gnu::always_inline]] auto field(Evaluation& e, const OfGroup& of) const {
    const Depth depth = at_root ? root_depth : open_scope(e);
    const Store* store = at_root ? tap_.root : tap_.at(depth);
    if (depth == no_depth ||
        (store != nullptr && (store->has_problems || (store->pending > 0 && timing_ != Timing::now))))
      return of((*this)(e));
    const Finality finality = finality_of(store, depth, at_root ? has_ended(e, depth) : depth == e.closing);
    if (finality != Finality::reached && !peeks_) {
      if (!keys_may_be_none_ || !keys_(e).empty()) e.block(depth);
      return of(tap_.empty);
    }
    const auto finish = [&](const Group& group) __attribute__((always_inline)) {
      if (!is_final(finality, group)) e.block(depth);
      return of(group);
    };
    if (store == nullptr) return keys_may_be_none_ && keys_(e).empty() ? of(tap_.empty) : finish(tap_.empty);
    if (keys_.code() == nullptr)
      return store->cell.count > 0 ? finish(store->cell.group()) : finish(tap_.empty);
    const bool is_peek = finality != Finality::reached;
    if (keys_may_block_ || e.blocked != no_depth || (is_peek && !e.may_peek)) return of((*this)(e));
    const buffer::GroupTable* joined = nullptr;
    if (!is_peek && store->index->is_behind()) {
      joined = e.joined_table(*store->index);
      if (joined == nullptr || !e.hot_keys.empty()) return of((*this)(e));
    }

    const std::string_view keys = keys_(e);
    if (keys.empty()) {
      e.has_peeked |= is_peek && !keys_may_be_none_;
      return of(tap_.empty);  // no item can ever match
    }
    buffer::ByteReader in(keys);
    const std::string_view key = in.sized();
    if (!in.done() || (store->fetched != nullptr && !e.taps.partition()->owns(0, key))) return of((*this)(e));
    const buffer::GroupTable::Entry entry = joined != nullptr ? joined->find(key) : store->index->find(key);
    if (!entry) return finish(tap_.empty);
    e.has_peeked |= is_peek;
    return finish(entry.group());
  }

  /// With `apart`, the groups of keys go there, and are not merged.
  [[gnu::noinline]] Group operator()(Evaluation& e, FoundGroups* apart = nullptr) const {
    if (parked_scope_ == nullptr) return from_open_scope(e, scope_.in(e), apart);
    const auto order = static_cast<std::uint64_t>(parked_scope_->number(e));
    const Depth depth = e.nodes.depth_of(order);
    return depth != no_depth || order == 0 ? from_open_scope(e, depth, apart) : from_archive(e, order, apart);
  }

 private:
  enum class Finality : std::uint8_t { not_yet, with_any_item, reached };

  /// Whether items that are still to come could change what `store` says. A null one has had none.
  [[gnu::always_inline]] Finality finality_of(const Store* store, Depth depth, bool scope_has_ended) const {
    if (timing_ == Timing::now) return Finality::reached;
    if (depth == shared_scope_) return Finality::not_yet;
    const bool none_is_pending = store == nullptr || store->pending == 0;
    if (none_is_pending && scope_has_ended) return Finality::reached;
    if (timing_ == Timing::past && (none_is_pending || store->has_all_ended())) return Finality::reached;
    return timing_ == Timing::early && none_is_pending ? Finality::with_any_item : Finality::not_yet;
  }

  static bool is_final(Finality finality, const Group& group) {
    return finality == Finality::reached || (finality == Finality::with_any_item && group.count > 0);
  }

  Depth open_scope(Evaluation& e) const {
    return parked_scope_ == nullptr ? scope_.in(e)
                                    : e.nodes.depth_of(static_cast<std::uint64_t>(parked_scope_->number(e)));
  }

  bool has_ended(const Evaluation& e, Depth depth) const {
    if (!tap_.tap.at_root || tap_.tap.document == e.document) return depth == e.closing;
    // The other documents come in order, and before the input.
    return tap_.tap.document != 0 && (e.document == 0 || tap_.tap.document < e.document);
  }

  Group from_open_scope(Evaluation& e, Depth depth, FoundGroups* apart) const {
    if (depth == no_depth) return tap_.empty;
    if (apart != nullptr) *apart = {tap_.tap.at_root ? 0 : e.nodes.event(depth).order, depth};
    const Store* store = tap_.at(depth);
    const bool ended = has_ended(e, depth);
    const Finality finality = finality_of(store, depth, ended);
    // A lane may have no store where the pass has one, so only a peek may show whether there is any.
    const bool is_early = finality != Finality::reached && keys_.code() != nullptr;
    if (is_early && !(peeks_ && e.may_peek)) store = nullptr;
    if (is_early && store == nullptr && keys_may_be_none_ && keys_(e).empty()) return tap_.empty;
    e.has_peeked |= is_early && store != nullptr;
    Group group = tap_.empty;
    if (store != nullptr && keys_.code() == nullptr) {
      // A lane has not met the problems of earlier chunks, and they would change when a context is decided.
      if (peeks_ || finality == Finality::reached) e.problem.add(store->problem.bytes());
      if (store->cell.count > 0) group = store->cell.group();
    } else if (store != nullptr && !is_early) {
      // Whether a context must wait for an index of its own node should not depend on how that was fed.
      if (e.event != nullptr && depth == e.closing) store->index->catch_up();
      if (!look_up(e, *store, depth, 0, group, apart)) return group;
    } else if (store != nullptr &&
               (store->problems_by_key == nullptr || !store->problems_by_key->is_behind())) {
      if (!look_up(e, *store, no_depth, 0, group, apart)) return group;
    } else if (store != nullptr) {
      e.problem.add(store->problem.bytes());
    }
    if (!is_final(finality, group)) {
      e.block(ended ? e.parking.outermost(tap_.tap.feeder) : depth);
    }
    return group;
  }

  Group from_archive(Evaluation& e, std::uint64_t scope, FoundGroups* apart) const {
    if (apart != nullptr) *apart = {scope, e.closing};
    Group group = tap_.empty;
    if (tap_.archive == nullptr) {
      // What the keys wait for, or fail on, must not depend on whether some other scope has had items.
      if (keys_.code() != nullptr) keys_(e);
      return group;
    }
    if (tap_.archive->pending > 0) {
      e.block(e.parking.outermost(tap_.tap.feeder));
      return group;
    }
    look_up(e, *tap_.archive,
            tap_.archive->has_spilled() && !e.completes_with_scope ? e.taps.archive_home(tap_) : e.closing,
            scope, group, apart);
    return group;
  }

  /// Returns false if it is blocked. An index that is behind is asked only at the end of `home`, so that it
  /// is read once for all its readers; without a home, its start will do. `archived` is the scope's order, or
  /// 0 for a scope's own index.
  bool look_up(Evaluation& e, const Store& store, Depth home, std::uint64_t archived, Group& result,
               FoundGroups* apart) const {
    const BlockWatch watch(e);
    constexpr std::string_view one_empty_key("\0", 1);
    const std::string_view keys = keys_.code() != nullptr ? keys_(e) : one_empty_key;
    // Only now, since keys such as `xs:decimal(@n)` are not computed after an error.
    if (archived == 0) e.problem.add(store.problem.bytes());
    if (watch.blocked()) return false;

    const auto find = [&](buffer::Index& index, std::string_view key) {
      const bool is_only_key = with_prefix(key.size()) == keys.size();
      if (archived != 0) key = Taps::archived_key(archived, key, e.scratch);
      const buffer::GroupTable* joined = is_only_key ? e.joined_table(index) : nullptr;
      if (const buffer::HotKey* hot = joined != nullptr ? e.hot_key(index, key) : nullptr)
        return hot->group();
      Group group;
      if (joined != nullptr || !index.is_behind() || home == no_depth) {
        if (const auto entry = joined != nullptr ? joined->find(key) : index.find(key)) group = entry.group();
      } else if (e.resolving != home || !e.deferred_probes.find(index, key, group)) {
        e.block(home);
      }
      return group;
    };
    if (store.fetched != nullptr && !has_all(e, keys, archived, [&](std::string_view key) {
          return find(*store.fetched, key).count > 0;
        }))
      return false;
    buffer::Index* const problems = store.has_problems ? store.problems_by_key.get() : nullptr;
    if (problems != nullptr && archived != 0) e.problem.add(find(*problems, {}).data);
    const bool is_long = keys.size() > e.longest_key_list() && archived == 0 && problems == nullptr;
    if (is_long && home != no_depth && store.index->is_behind() &&
        with_prefix(buffer::ByteReader(keys).sized().size()) < keys.size())
      return look_up_merged(e, *store.index, home, keys, result, apart);
    buffer::Cell merged;
    std::size_t found = 0;
    for_each_key(keys, e.scratch, [&](std::string_view key) {
      if (problems != nullptr) e.problem.add(find(*problems, key).data);
      Group group = find(*store.index, key);
      if (group.count == 0 && archived != 0 && archived <= store.imported_until)
        group = find(*store.imported, key);
      if (group.count == 0) return;
      if (apart != nullptr) return apart->groups.push_back({key, group});
      if (++found == 1) {
        result = group;
        return;
      }
      const std::string_view origin = Origin::earlier(result.origin, group.origin);
      if (found == 2) tap_.aggregate.add(merged, result, e.scratch);
      tap_.aggregate.add(merged, group, e.scratch);
      result = merged.group();
      result.origin = origin;
    });
    return !watch.blocked();
  }

  /// In a partition: asks the others for each key that is not here, and is then blocked until a later round.
  template <class IsFetched>
  [[gnu::noinline]] bool has_all(Evaluation& e, std::string_view keys, std::uint64_t archived,
                                 const IsFetched& is_fetched) const {
    Partition& partition = *e.taps.partition();
    for_each_key(keys, e.scratch, [&](std::string_view key) {
      const BlockWatch watch(e);
      if (partition.owns(archived, key) || is_fetched(key) || watch.blocked()) return;
      if (e.resolving != no_depth) partition.ask(e.taps.id_of(tap_), archived, key);
      e.block(root_depth);
    });
    return e.blocked == no_depth;
  }

  static bool look_up_merged(Evaluation& e, buffer::Index& index, Depth home, std::string_view keys,
                             Group& result, FoundGroups* apart) {
    FoundGroup found;
    if (e.resolving != home || !e.deferred_probes.find_merged(index, keys, found.key, found.group)) {
      e.block(home);
      return false;
    }
    if (found.group.count > 0) apart != nullptr ? apart->groups.push_back(found) : void(result = found.group);
    return true;
  }

  const TapState& tap_;
  Depth shared_scope_;
  Timing timing_;
  bool peeks_;
  NodeAddress scope_;
  const Code* parked_scope_;
  QuickText keys_;
  bool keys_may_block_;
  bool keys_may_be_none_;  // and that is quickly seen
};

const Code* ClosureCompiler::read(TermRef term, bool peeks) {
  const TapReader reader(*this, term, peeks);
  const auto reading = [&](auto of) {
    if (taps_[term->tap()].tap.at_root) {
      return make([=](Evaluation& e) {
        return reader.field<true>(e, [&](const Group& group) { return of(group, e); });
      });
    }
    return make([=](Evaluation& e) {
      return reader.field<false>(e, [&](const Group& group) { return of(group, e); });
    });
  };
  switch (term->as<Field>()) {
    case Field::count:
      return reading([](const Group& group, Evaluation&) {
        return static_cast<double>(static_cast<std::int64_t>(group.count));
      });
    case Field::number: return reading([](const Group& group, Evaluation&) { return group.number; });
    case Field::origin: return reading([](const Group& group, Evaluation&) { return group.origin; });
    default:
      if (term->type == plan::Type::decimal) {
        return reading([](const Group& group, Evaluation& e) {
          if (!is_failed_sum(group.data)) return group.data;
          e.problem.add(group.data);
          return not_a_decimal;
        });
      }
      if (bulk_uses_.is_bulk_read(term)) return all_rows(term);
      return reading([](const Group& group, Evaluation&) { return group.data; });
  }
}

const Code* ClosureCompiler::all_rows(TermRef read) {
  return make(
      [find = groups_of(read, read->timing), &aggregate = taps_[read->tap()].aggregate](Evaluation& e) {
        const BlockWatch watch(e);
        const FoundGroups found = find(e);
        if (watch.blocked()) return std::string_view();
        buffer::Cell whole;
        for (const auto& [key, group] : found.groups) {
          e.effort.steps += group.count;
          e.effort.note(key, group.count);
          if (found.groups.size() == 1 && group.overflow == nullptr) return group.data;
          aggregate.add(whole, group, e.scratch);
        }
        return whole.data.view();
      });
}

std::function<FoundGroups(Evaluation&)> ClosureCompiler::groups_of(TermRef read, Timing timing) {
  return [reader = TapReader(*this, read, false, timing)](Evaluation& e) {
    FoundGroups found;
    // A tap with no keys has one group.
    if (const Group only = reader(e, &found); only.count > 0) found.groups.push_back({{}, only});
    return found;
  };
}

/// The commonest test, a count against a number, in one step. It is decided early once the count is above the
/// number.
const Code* ClosureCompiler::count_comparison(TermRef term) {
  const TermRef counted = term->args[0];
  if (counted->op != Op::read || counted->as<Field>() != Field::count || term->args[1]->op != Op::constant)
    return nullptr;
  const auto comparison = term->as<plan::Comparison>();
  const double number = term->args[1]->number;
  constexpr double largest = 1e15;
  if (!(number >= 0 && number < largest) || number != std::floor(number)) return nullptr;

  const auto bound = static_cast<std::uint64_t>(number);
  const std::array verdicts{compare_numbers(comparison, 0, 1), compare_numbers(comparison, 1, 1),
                            compare_numbers(comparison, 2, 1)};
  // Looking before the end is seldom of use to an equality, and costs a lookup.
  const bool peeks = plan::is_ordering(comparison);
  const std::uint64_t decisive = !peeks ? ~std::uint64_t{0} : bound + (verdicts[1] == verdicts[2] ? 0 : 1);
  const Code* const keys = compile(counted->args.size() > 1 ? counted->args[1] : nullptr);
  const auto comparing = [&, reader = TapReader(*this, counted, peeks)](auto at_root) {
    return make([=](Evaluation& e) -> bool {
      const Depth before = e.blocked;
      const bool had_error = e.problem.is_error();
      const std::uint64_t count = reader.field<at_root()>(e, [](const Group& group) { return group.count; });
      if (count >= decisive) {
        e.blocked = before;
        if (!had_error && e.problem) forgive_items(keys, e);
      }
      return verdicts[(count >= bound ? 1 : 0) + (count > bound ? 1 : 0)];
    });
  };
  return taps_[counted->tap()].tap.at_root ? comparing(std::true_type()) : comparing(std::false_type());
}

/// A count and a maximum only grow, and a minimum only shrinks. Once one has passed a bound, it stays past
/// it.
const Code* ClosureCompiler::early_comparison(TermRef term) {
  for (std::size_t side = 0; side < 2; ++side) {
    const TermRef operand = term->args[side];
    const plan::Comparison comparison =
        side == 0 ? term->as<plan::Comparison>() : plan::mirrored(term->as<plan::Comparison>());
    if (operand->op != Op::read || operand->timing == Timing::now || !plan::is_ordering(comparison)) continue;
    const Fold fold = taps_[operand->tap()].tap.fold;
    const bool counts = operand->as<Field>() == Field::count;
    if (!counts && fold != Fold::min && fold != Fold::max) continue;
    // What the comparison gives once the bound is passed. NaN fails it without having passed anything.
    const bool verdict = plan::is_upper_bound(comparison) != (counts || fold == Fold::max);
    if (!verdict && !counts) continue;

    const Code* const keys = compile(operand->args.size() > 1 ? operand->args[1] : nullptr);
    return make([=, so_far = read(operand, true), bound = compile(term->args[1 - side])](Evaluation& e) {
      const BlockWatch watch(e);
      const double limit = bound->number(e);
      const bool limit_is_known = !watch.blocked();
      const bool had_error = e.problem.is_error();
      const bool holds = compare_numbers(comparison, so_far->number(e), limit);
      if (limit_is_known && holds == verdict) {
        e.blocked = no_depth;
        if (!had_error && e.problem) forgive_items(keys, e);
      }
      return holds;
    });
  }
  return nullptr;
}

/// The same for the least or the greatest of decimals, dates and so on. See plan/lower/bounds.cpp.
const Code* ClosureCompiler::early_item_comparison(TermRef term) {
  for (std::size_t side = 0; side < 2; ++side) {
    const auto comparison =
        side == 0 ? term->as<plan::Comparison>() : plan::mirrored(term->as<plan::Comparison>());
    if (!term->args[side]->is_builtin("bound") || !plan::is_ordering(comparison)) continue;
    const TermRef operand = term->args[side]->args[0];
    if (operand->op != Op::read || operand->timing == Timing::now) continue;
    const Code* const keys = compile(operand->args.size() > 1 ? operand->args[1] : nullptr);
    return make([=, so_far = read(operand, true), bound = compile(term->args[1 - side])](Evaluation& e) {
      const BlockWatch watch(e);
      const Items limit(bound->text(e));
      if (watch.blocked() || e.problem.is_error()) return false;
      const bool had_error = e.problem.is_error();
      const std::string_view keyed = so_far->text(e);
      const Items extreme(keyed.substr(keyed.find('\0') + 1));
      if (!compare_optional(comparison, extreme, limit, e.functions.context().implicit_zone(), e.scratch))
        return false;
      e.blocked = no_depth;
      if (!had_error && e.problem) forgive_items(keys, e);
      return true;
    });
  }
  return nullptr;
}

}  // namespace xcsl::stream
