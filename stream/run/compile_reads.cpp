// Reads of taps. This is where it is decided whether an answer is final, so a mistake here is a wrong
// verdict.

#include "plan/term/terms.hpp"
#include "stream/run/compiler.hpp"
#include "stream/run/rows.hpp"
#include "stream/value/number.hpp"

namespace xcsl::stream {

using buffer::Group;
using plan::Field;
using plan::Fold;
using plan::Op;
using plan::Timing;

class Compiler::TapReader {
 public:
  /// One that `peeks` also gives what a tap holds so far when it is blocked.
  TapReader(Compiler& compiler, TermRef read, bool peeks)
      : tap_(compiler.taps_[read->index]),
        timing_(read->timing),
        peeks_(peeks || timing_ == Timing::early),
        scope_(read->args[0]->op == Op::order ? read->args[0]->args[0] : read->args[0]),
        parked_scope_(read->args[0]->op == Op::order ? nullptr : compiler.compile(read->args[0])),
        keys_(read->args.size() > 1 ? compiler.compile(read->args[1]) : nullptr),
        is_plain_(keys_ == nullptr && parked_scope_ == nullptr && !tap_.tap.at_root) {}

  /// One field of the answer. Most reads are of a cell of the node that is ending, or of a snapshot.
  template <class OfGroup>
  auto field(Evaluation& e, const OfGroup& of) const {
    if (is_plain_) {
      const Depth depth = scope_.in(e);
      const Store* store = tap_.at(depth);
      if (timing_ == Timing::now || (depth == e.closing && (store == nullptr || store->pending == 0))) {
        return store != nullptr && store->cell.count > 0 ? of(store->cell.group()) : of(tap_.empty);
      }
    }
    return of((*this)(e));
  }

  Group operator()(Evaluation& e) const {
    if (parked_scope_ == nullptr) return from_open_scope(e, scope_.in(e));
    const auto order = static_cast<std::uint64_t>(parked_scope_->number(e));
    const Depth depth = e.nodes.depth_of(order);
    return depth != no_node || order == 0 ? from_open_scope(e, depth) : from_archive(e, order);
  }

 private:
  bool has_ended(const Evaluation& e, Depth depth) const {
    if (!tap_.tap.at_root || tap_.tap.document == e.document) return depth == e.closing;
    // The other documents come in order, and before the input.
    return tap_.tap.document != 0 && (e.document == 0 || tap_.tap.document < e.document);
  }

  Group from_open_scope(Evaluation& e, Depth depth) const {
    if (depth == no_node) return tap_.empty;
    const Store* store = tap_.at(depth);
    const bool ended = has_ended(e, depth);
    const bool settled = store == nullptr || store->pending == 0;
    const bool is_final = timing_ == Timing::now || (settled && (ended || timing_ == Timing::past));

    Group group = tap_.empty;
    if (store != nullptr && keys_ == nullptr) {
      if (store->cell.count > 0) group = store->cell.group();
    } else if (store != nullptr && (is_final || (peeks_ && !store->index->spilled()))) {
      if (!look_up(e, *store->index, depth, 0, group)) return group;
    }
    if (!is_final && !(timing_ == Timing::early && settled && group.count > 0)) {
      e.block(ended ? e.parking.outermost(tap_.tap.feeder) : depth);
    }
    return group;
  }

  Group from_archive(Evaluation& e, std::uint64_t scope) const {
    Group group = tap_.empty;
    if (tap_.archive == nullptr) return group;
    if (tap_.archive->pending > 0) {
      e.block(e.parking.outermost(tap_.tap.feeder));
      return group;
    }
    buffer::Index& index = *tap_.archive->index;
    look_up(e, index, index.spilled() ? e.taps.archive_home(tap_) : no_node, scope, group);
    return group;
  }

  /// Returns false if it is blocked. A spilled index is asked only at the end of `home`, so that it is read
  /// once for all its readers. `archived` is the scope's order, or 0 for a scope's own index.
  bool look_up(Evaluation& e, buffer::Index& index, Depth home, std::uint64_t archived, Group& result) const {
    if (index.spilled() && e.resolving != home) {
      e.block(home);
      return false;
    }
    const BlockWatch watch(e);
    constexpr std::string_view one_empty_key("\0", 1);
    const std::string_view keys = keys_ != nullptr ? keys_->text(e) : one_empty_key;
    if (watch.blocked()) return false;

    if (buffer::ByteReader in(keys); archived == 0 && !index.spilled() && !in.done()) {
      if (const std::string_view only = in.sized(); in.done()) {
        if (index.find(only, result) && !result.origin.empty()) e.origin = result.origin;
        return true;
      }
    }
    merge_groups(e, index, home, archived, keys, result);
    return !watch.blocked();
  }

  void merge_groups(Evaluation& e, buffer::Index& index, Depth home, std::uint64_t archived,
                    std::string_view keys, Group& result) const {
    buffer::Cell merged;
    std::size_t found = 0;
    for_each_key(keys, e.scratch, [&](std::string_view key) {
      if (archived != 0) key = e.taps.archived_key(archived, key);
      Group group;
      if (!index.spilled()) {
        index.find(key, group);
      } else if (!e.inquiry.find(index, key, group)) {
        e.block(home);
      }
      if (group.count == 0) return;
      if (!group.origin.empty()) e.origin = group.origin;
      if (++found == 2) tap_.merging.add(merged, result, e.scratch);
      if (found >= 2) tap_.merging.add(merged, group, e.scratch);
      result = found == 1 ? group : merged.group();
    });
  }

  const TapState& tap_;
  Timing timing_;
  bool peeks_;
  NodeAddress scope_;
  const Code* parked_scope_;
  const Code* keys_;
  bool is_plain_;
};

const Code* Compiler::read(TermRef term, bool peeks) {
  const TapReader reader(*this, term, peeks);
  if (term->as<Field>() == Field::count) {
    return make([=](Evaluation& e) {
      return reader.field(
          e, [](const Group& group) { return static_cast<double>(static_cast<std::int64_t>(group.count)); });
    });
  }
  if (term->as<Field>() == Field::number) {
    return make(
        [=](Evaluation& e) { return reader.field(e, [](const Group& group) { return group.number; }); });
  }
  return make([=, &merging = taps_[term->index].merging](Evaluation& e) {
    return reader.field(e, [&](const Group& group) {
      if (group.overflow == nullptr) return group.data;
      buffer::Cell whole;
      merging.add(whole, group, e.scratch);
      return whole.data.view();
    });
  });
}

Compiler::RowSource Compiler::stored_rows(TermRef term) {
  if (term->op != Op::read) {
    return [rows = compile(term)](Evaluation& e, const auto& visit) {
      if (const std::string_view all = rows->text(e); e.blocked == no_node) visit(all);
    };
  }
  return [reader = TapReader(*this, term, false)](Evaluation& e, const auto& visit) {
    const Group group = reader(e);
    if (e.blocked != no_node) return;
    if (group.overflow == nullptr) return visit(group.data);
    buffer::Spool::Reader pieces(*group.overflow);
    for (std::string_view rows; pieces.next(rows);) visit(rows);
  };
}

/// A count and a maximum only grow, and a minimum only shrinks. Once one has passed a bound, it stays past
/// it.
const Code* Compiler::early_comparison(TermRef term) {
  for (std::size_t side = 0; side < 2; ++side) {
    const TermRef operand = term->args[side];
    const plan::Comparison comparison =
        side == 0 ? term->as<plan::Comparison>() : plan::mirrored(term->as<plan::Comparison>());
    if (operand->op != Op::read || operand->timing == Timing::now || !plan::is_ordering(comparison)) continue;
    const Fold fold = taps_[operand->index].tap.fold;
    const bool counts = operand->as<Field>() == Field::count;
    if (!counts && fold != Fold::min && fold != Fold::max) continue;
    // What the comparison gives once the bound is passed. NaN fails it without having passed anything.
    const bool verdict = plan::is_upper_bound(comparison) != (counts || fold == Fold::max);
    if (!verdict && !counts) continue;

    return make([=, so_far = read(operand, true), bound = compile(term->args[1 - side])](Evaluation& e) {
      const BlockWatch watch(e);
      const double limit = bound->number(e);
      const bool limit_is_known = !watch.blocked();
      const bool holds = compare_numbers(comparison, so_far->number(e), limit);
      if (limit_is_known && holds == verdict) e.blocked = no_node;
      return holds;
    });
  }
  return nullptr;
}

}  // namespace xcsl::stream
