// A *peek* is a read that may be answered before its tap is final: `@to = //@id` holds once the id has come.
// stream/evaluate/compile_reads.cpp has the same list of them.

#include "plan/lower/timing.hpp"

#include <map>
#include <optional>
#include <set>

#include "plan/term/terms.hpp"

namespace xcsl::plan {
namespace {

/// Which value of a condition can make the rule fail.
enum class FailsIf : std::uint8_t { is_false, is_true, either };

FailsIf opposite(FailsIf fails) {
  return fails == FailsIf::either ? fails : fails == FailsIf::is_true ? FailsIf::is_false : FailsIf::is_true;
}

/// The read whose count, minimum or maximum is on that side of an inequality, or null.
TermRef bounded_read(TermRef term, std::size_t side) {
  if (term->op != Op::compare || !is_ordering(term->as<Comparison>())) return nullptr;
  const TermRef operand =
      term->args[side]->is_builtin("bound") ? term->args[side]->args[0] : term->args[side];
  return operand->op == Op::read ? operand : nullptr;
}

bool is_keyed(TermRef read) { return read->args.size() > 1; }

/// As `count(line)` is: all its items lie inside the job's node, and so in the same chunk.
bool is_of_own_node(TermRef read) {
  if (read->args[0]->op != Op::order) return false;
  const TermRef scope = read->args[0]->args[0];
  return scope->op == Op::node && scope->var == job_node && scope->levels() == 0;
}

/// The value that a peek at an index can give that side's inequality, if it has one.
std::optional<FailsIf> decided_by_peek(TermRef term, std::size_t side) {
  const TermRef read = bounded_read(term, side);
  if (read == nullptr || !is_keyed(read) || is_of_own_node(read)) return std::nullopt;
  // A count may pass any bound. An extreme decides only in favour of the comparison.
  const bool decides_false =
      read->as<Field>() == Field::count && is_upper_bound(term->as<Comparison>()) == (side == 0);
  return decides_false ? FailsIf::is_false : FailsIf::is_true;
}

/// Whether the condition has the failing value only once an index is final, as `not($parent) or $parent/@kind
/// = 1`.
bool fails_only_late(TermRef term, FailsIf fails) {
  if (fails == FailsIf::either) return false;
  if (term->op == Op::logical_not) return fails_only_late(term->args[0], opposite(fails));
  if (term->op == (fails == FailsIf::is_false ? Op::logical_or : Op::logical_and))
    return std::ranges::any_of(term->args, [&](TermRef part) { return fails_only_late(part, fails); });
  return decided_by_peek(term, 0) == opposite(fails) && bounded_read(term, 0)->timing == Timing::closed;
}

/// Finds out whether a peek at an index can show a violation, as in `count(//@id[. = current()]) <= 1`.
class EarlyFailure {
 public:
  bool is_in(TermRef term, FailsIf fails) {
    if (term == nullptr || !seen_.emplace(term, fails).second || fails_only_late(term, fails)) return false;
    if (term->op == Op::read && term->timing == Timing::early && is_keyed(term) && !is_of_own_node(term))
      return true;
    for (std::size_t side = 0; side < 2; ++side) {
      if (const auto decided = decided_by_peek(term, side); decided && fails != opposite(*decided))
        return true;
    }
    for (std::size_t index = 0; index < term->args.size(); ++index) {
      if (is_in(term->args[index], of_argument(term, index, fails))) return true;
    }
    return false;
  }

 private:
  static FailsIf of_argument(TermRef term, std::size_t index, FailsIf fails) {
    switch (term->op) {
      case Op::logical_not: return opposite(fails);
      case Op::logical_and:
      case Op::logical_or:
      case Op::tolerant: return fails;
      case Op::conditional: return index > 0 ? fails : FailsIf::either;
      case Op::loop: return term->as<Fold>() == Fold::exists && index == filter_arg ? fails : FailsIf::either;
      default: return FailsIf::either;
    }
  }

  std::set<std::pair<TermRef, FailsIf>> seen_;
};

bool is_lazy(const Job& job, const RuleSet& rules) {
  if (job.tap) return false;
  // Nearly every key is new, so to watch for the first duplicate would put all keys on one thread.
  if (rules.rules[job.rule].is_finder()) return true;
  EarlyFailure failure;
  return !failure.is_in(job.live.select, FailsIf::either) && !failure.is_in(job.live.test, FailsIf::is_false);
}

/// Whether the first items of an index settle that read, whatever comes later.
bool is_settled_by_prefix(const Program& program, TermRef read) {
  const Tap& tap = program.taps[read->tap()];
  return read->timing != Timing::early ||
         (!tap.counts_open_items && program.jobs[tap.feeder].held.empty() && read->given_risk < Risk::fault);
}

void find_watched(Program& program, Job& job) {
  std::set<TapId> reads;
  std::set<TapId> watches;
  const auto note_peek = [&](TermRef read) {
    if (is_of_own_node(read)) return;
    if (job.is_lazy && is_keyed(read) && is_settled_by_prefix(program, read)) {
      program.taps[read->tap()].peeked = true;
    } else {
      watches.insert(read->tap());
    }
  };
  job.live.for_each_part([&](TermRef term) {
    for (std::size_t side = 0; side < 2; ++side) {
      if (const TermRef read = bounded_read(term, side)) note_peek(read);
    }
    if (term->op != Op::read) return;
    const Tap& tap = program.taps[term->tap()];
    reads.insert(term->tap());
    if (term->timing == Timing::early) note_peek(term);
    if (term->timing == Timing::now || term->timing == Timing::past || tap.document != 0)
      watches.insert(term->tap());
  });
  for (const TapId tap : watches) program.taps[tap].watched = true;
  job.reads.assign(reads.begin(), reads.end());
  job.watches.assign(watches.begin(), watches.end());
}

void find_probes(Job& job) {
  if (job.tap || job.parked_hints.empty()) return;
  job.probe_slot = job.parked_hints.front().value->slot();
  std::map<TapId, bool> is_probed;
  job.parked.for_each_part([&](TermRef term) {
    if (term->op != Op::read || !is_keyed(term)) return;
    const bool is_by_slot = term->args[1]->op == Op::slot && term->args[1]->slot() == job.probe_slot;
    is_probed.try_emplace(term->tap(), true).first->second &= is_by_slot;
  });
  for (const auto& [tap, holds] : is_probed) {
    if (holds) job.probed.push_back(tap);
  }
}

}  // namespace

void classify_reads(Program& program, const RuleSet& rules) {
  for (Job& job : program.jobs) {
    job.is_lazy = is_lazy(job, rules);
    find_watched(program, job);
    find_probes(job);
    if (job.tap || !rules.rules[job.rule].is_finder()) continue;
    for (const TapId tap : job.reads) program.taps[tap].is_within_document = true;
  }
  for (const Tap& tap : program.taps) {
    if (tap.used && tap.snapshot_of) program.taps[*tap.snapshot_of].watched = true;
  }
}

}  // namespace xcsl::plan
