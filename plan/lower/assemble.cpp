#include "plan/lower/assemble.hpp"

#include <deque>
#include <utility>

#include "plan/lower/capture.hpp"
#include "plan/lower/key_hints.hpp"
#include "plan/lower/routes.hpp"
#include "plan/lower/tune.hpp"
#include "plan/program/verify.hpp"

namespace xcsl::plan {
namespace {

using Visit = std::function<void(TermRef)>;

class Assembler {
 public:
  Assembler(Terms& terms, TapTable& taps) : terms_(terms), taps_(taps) {
    program_.taps.reserve(taps.size());
    for (TapId tap = 0; tap < taps.size(); ++tap) program_.taps.push_back(taps[tap].tap);
  }

  Program run(std::vector<Job> rule_jobs) {
    program_.jobs.reserve(rule_jobs.size() + taps_.size());
    for (Job& job : rule_jobs) {
      rule_ = job.rule;
      add(std::move(job));
      add_snapshot_sources();
    }
    while (!fed_last_.empty()) {
      const auto [id, rule] = fed_last_.front();
      fed_last_.pop_front();
      rule_ = rule;
      add_feeder(id);
      add_snapshot_sources();
    }
    for (TapId id = 0; id < taps_.size(); ++id) {
      Tap& tap = program_.taps[id];
      tap.counts_open_items = tap.used && !tap.snapshot_of && !tap.distance &&
                              program_.jobs[tap.feeder].at_end &&
                              (is_ordered(tap.fold) || read_early_.contains(id));
    }
    add_key_hints(program_);
    find_shared_terms(program_);
    verify_program(program_);
    return std::move(program_);
  }

 private:
  void require(TapId id) {
    if (std::exchange(program_.taps[id].used, true)) return;
    const TapDraft& draft = taps_[id];
    if (draft.tap.snapshot_of) return snapshot_sources_.push_back(*draft.tap.snapshot_of);
    // A feeder that can be parked has to be resolved before its readers are.
    if (draft.feeding == Feeding::last && !taps_.needs(taps_.feeder_of(id)).waits)
      return fed_last_.push_back({id, rule_});
    add_feeder(id);
  }

  void add_feeder(TapId id) {
    const TapDraft& draft = taps_[id];
    program_.taps[id].feeder =
        add({.routes = continued(draft.tap.scope, draft.hops),
             .rule = rule_,
             .tap = id,
             .at_end = draft.feeding != Feeding::soonest,
             .completes_with_scope =
                 draft.overshoot <= 0 && (!draft.tap.at_root || draft.feeding == Feeding::at_end),
             .live = taps_.feeder_of(id)});
  }

  /// Snapshots are taken before any job runs, so their sources may come anywhere, and may even read them.
  void add_snapshot_sources() {
    while (!snapshot_sources_.empty()) {
      const TapId source = snapshot_sources_.back();
      snapshot_sources_.pop_back();
      require(source);
    }
  }

  JobId add(Job job) {
    order_selection(terms_, taps_, job);
    guard_wildcard_routes(job);
    job.live.for_each_part([&](TermRef term) {
      if (term->op == Op::attribute && named_.insert(term).second) program_.attributes.push_back(*term->test);
      if (term->op != Op::read) return;
      require(term->tap());
      if (term->timing == Timing::early) read_early_.insert(term->tap());
    });
    const auto id = static_cast<JobId>(program_.jobs.size());
    const Needs needs = taps_.needs(job.live);
    job.at_end = job.at_end || needs.end;
    job.reads_text = needs.text;
    if (needs.waits) {
      capture(terms_, taps_, job);
      if (job.tap) hold(*job.tap, id, job);
      job.parked.for_each_part([&](TermRef term) {
        if (term->op == Op::read) hold(term->tap(), id, job);
      });
    }
    program_.jobs.push_back(std::move(job));
    return id;
  }

  void hold(TapId tap, JobId id, Job& job) {
    std::vector<JobId>& holders = program_.taps[tap].holders;
    if (!holders.empty() && holders.back() == id) return;
    holders.push_back(id);
    job.held.push_back(tap);
  }

  Terms& terms_;
  TapTable& taps_;
  Program program_;
  std::size_t rule_ = 0;
  std::vector<TapId> snapshot_sources_;
  std::deque<std::pair<TapId, std::size_t>> fed_last_;  // with the rule that needs it
  std::unordered_set<TapId> read_early_;
  std::unordered_set<TermRef> named_;
};

}  // namespace

void visit_through_taps(TapTable& taps, const JobBody& body, const Visit& visit) {
  PartWalker walker;
  const Visit through = [&](TermRef term) {
    visit(term);
    if (term->op != Op::read) return;
    const TapDraft& fed = taps[taps[term->tap()].tap.snapshot_of.value_or(term->tap())];
    JobBody::for_each(fed.feeder, [&](TermRef part) { walker.walk(part, through); });
    for (const TermRef column : fed.columns) walker.walk(column, through);
  };
  JobBody::for_each(body, [&](TermRef term) { walker.walk(term, through); });
}

Program assemble(Terms& terms, TapTable& taps, std::vector<Job> rule_jobs) {
  return Assembler(terms, taps).run(std::move(rule_jobs));
}

}  // namespace xcsl::plan
