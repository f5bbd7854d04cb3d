#pragma once

// Replaces every fold in a term by reads of taps, and by loops over ancestors or rows. The rewrites, and when
// each is sound, are in:
//
//   routes.hpp     a path down becomes a route and a condition on its last node
//   keys.hpp       equalities between item and reader become keys
//   token_keys.hpp so do the tokens of a list
//   bounds.hpp     one inequality becomes a least or a greatest value
//   join_sides.hpp whatever else the reader needs of an item travels in columns, and plan/program/search.hpp
//                  finds the rows that it wants
//   sideways.cpp   the sibling axes, `preceding` and `following` become snapshots or joins on order

#include <unordered_map>

#include "plan/lower/keys.hpp"
#include "plan/lower/routes.hpp"
#include "plan/lower/tap_table.hpp"

namespace xcsl::plan {

/// What the lowerings of all jobs share.
struct LoweringState {
  Terms& terms;
  bool is_for_shards = false;  // see Strategy
  TapTable taps{terms};
  std::unordered_map<Var, Routes> routes;  // where the node of each variable can be

  Routes routes_of(TermRef node) const;
};

/// Lowers the terms of one job.
class Lowering {
 public:
  /// `node` is the job's own; `scope`, if any, is the ancestor for which it runs.
  Lowering(LoweringState& state, Var node, std::optional<Var> scope = std::nullopt)
      : state_(state), terms_(state.terms), node_(node), scope_(scope) {}

  /// The result uses the variables of a job.
  TermRef for_job(TermRef term);
  /// For a lowered test that fails: where the key of the job's node first occurred, if it fails for not being
  /// unique. Null if it never does.
  TermRef first_occurrence(TermRef test);

 private:
  /// The items of a tap, and how a reader's conditions on them divide between the two sides.
  struct Query {
    TermRef scope;  // as the reader calls it
    std::vector<Hop> hops;
    Var item;
    Var scope_var;  // as all terms below call it
    Folding folding;
    TermRef filter;  // the item's conditions
    TermRef guard;   // the reader's
    std::optional<Keys> keys;
    std::vector<TermRef> residual;  // of both, and no keys
    Timing timing = Timing::closed;
    Feeding feeding = Feeding::soonest;
    bool is_read_if_small = false;  // see TapDraft
    TermRef snapshot_at = nullptr;  // the node at whose start the tap is read

    JoinSides sides() const { return {{item}, {scope_var}}; }
  };

  TermRef lower(TermRef term);
  TermRef lower_parts(TermRef term);
  TermRef lower_comparison(TermRef comparison);
  TermRef lower_loop(TermRef source, TermRef filter, const Folding& folding);
  TermRef with_invariants_first(TermRef source, TermRef filter, const Folding& folding);
  TermRef lower_fold(TermRef folded);
  TermRef from_end_of(TermRef node, const OfNode& value);

  // queries.cpp. These give terms that still have to be lowered.
  Query open_query(TermRef scope, std::span<const Step> steps, const Folding& folding);
  TermRef answer(const Query& query);
  TermRef answer_by_aggregate(const Query& query);
  TermRef answer_by_first(const Query& query);
  TermRef answer_by_rows(Query query);
  TermRef stored_rows(const Query& query, Fold fold, TermRef filter, TermRef row);
  TermRef aggregate(const Query& query, Fold fold, TermRef value);
  TapId add_tap(const Query& query, Fold fold, JobBody feeder, std::vector<TermRef>* columns = nullptr);
  TermRef read(const Query& query, TapId tap, Field field, Type type);

  // duplicates.cpp
  void note_if_own_key(const Query& query, TermRef read);
  TermRef origin_in(TermRef term, Timing timing);
  TermRef is_to_blame(TermRef conjunct, TermRef test);

  // sideways.cpp
  TermRef sideways(TermRef anchor, std::vector<Step> steps, const Folding& folding);
  TermRef by_window(TermRef anchor, TermRef scope, Axis axis, std::vector<Step> steps, const Folding& folding,
                    bool is_only_join);
  TermRef by_snapshot(TermRef anchor, Query query, bool siblings);
  TermRef by_subtotals(TermRef anchor, const std::vector<Step>& steps, const Folding& folding);
  TermRef by_total_or_rows(Query query);
  TermRef by_subtraction(TermRef anchor, std::vector<Step> steps);
  TermRef next_sibling(TermRef anchor, std::vector<Step> steps, const Folding& folding);
  TermRef next_to_start(TermRef anchor, const Step& step, const Folding& folding);

  LoweringState& state_;
  Terms& terms_;
  Var node_;
  std::optional<Var> scope_;
  std::unordered_map<TermRef, TermRef> lowered_;
  /// A read of the key that the job's node would have as an item.
  struct OwnKeyRead {
    TermRef read;
    TermRef guard;
  };
  std::vector<OwnKeyRead> own_key_reads_;
};

}  // namespace xcsl::plan
