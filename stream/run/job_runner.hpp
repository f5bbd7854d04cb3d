#pragma once

#include "stream/common/finding.hpp"
#include "stream/common/pass_options.hpp"
#include "stream/evaluate/closure_compiler.hpp"
#include "stream/run/slots.hpp"
#include "stream/store/origin.hpp"
#include "stream/store/spill_policy.hpp"

namespace xcsl::stream {

/// Runs jobs on contexts. A context that is blocked is parked until the node that it waits for ends, and runs
/// again from the values that were parked with it.
class JobRunner {
 public:
  JobRunner(const plan::Program& program, const AttributeIds& attribute_ids, Evaluation& evaluation,
            SpillPolicy& spill_policy, unsigned threads, buffer::SpillFile& file, PassMonitor& monitor,
            std::vector<RuleTally>& tallies, const FindingSink& sink);

  /// On the current node.
  void run(plan::JobId id);
  /// Tells a feeder's scopes that the current node is an item still to be fed.
  void announce(plan::JobId id);
  /// Runs the contexts in a queue of the node that is ending.
  void resolve(Queue& queue);

  void set_input(std::size_t input) { input_ = input; }
  /// The rule on whose behalf work was last done, and where.
  std::size_t current_rule() const { return current_ != nullptr ? current_->job.rule : 0; }
  Place current_place() const {
    if (failed_at_) return *failed_at_;
    const Depth top = evaluation_.nodes.top();
    return {top > root_depth ? input_ : 0, evaluation_.nodes.event(top).position};
  }

 private:
  struct Body {
    const Code* select = nullptr;  // null if it always holds
    const Code* test = nullptr;
    std::vector<const Code*> texts;
    const Code* origin = nullptr;
    QuickText keys;
    const Code* number = nullptr;
    const Code* data = nullptr;
  };
  struct Compiled {
    const plan::Job& job;
    plan::JobId id;
    TapState* tap;
    Body live;
    Body parked;
    SlotReader slot_reader;
    std::vector<std::pair<plan::Type, QuickText>> slots;
  };
  /// What a context is, apart from its values.
  struct Context {
    std::uint64_t order = 0;
    std::uint64_t scope = 0;  // a feeder's
    Place place;
    std::string_view path;  // a rule's, encoded
  };

  Compiled& compiled(plan::JobId job) { return jobs_[job] != nullptr ? *jobs_[job] : compile(job); }
  Compiled& compile(plan::JobId id);
  template <class Visit>
  void for_each_scope(const Compiled& feeder, const Visit& visit);

  void check_current(Compiled& rule);
  void feed_current(Compiled& feeder, Depth scope);
  /// These two leave `blocked` set if they cannot tell yet.
  bool is_violation(Compiled& rule, const Body& body, bool& selected);
  bool make_item(const Compiled& feeder, const Body& body, const Place& place, TapItem& item);
  /// Returns whether it is a dynamic error, which then is the message of a violation.
  bool answer_for_problem(const Compiled& rule);
  void make_keys(const Body& body, bool is_selected, TapItem& item);
  void drop_problems() {
    evaluation_.problem.clear();
    key_problem_.clear();
  }
  void store_problems(const Compiled& feeder, Store& store, std::uint64_t scope, const TapItem& item);
  void report(const Compiled& rule, const Context& context);
  void report_current(const Compiled& rule);

  // parked_contexts.cpp
  void park_current(const Compiled& job, bool selected, std::uint64_t scope);
  Context parked_context() const;
  void run_parked(Compiled& job);
  void resume(Compiled& job, std::string_view record, std::uint64_t ticket, buffer::Spool& asking);
  bool is_worth_filtering(const Compiled& job, const buffer::Spool& contexts) const;
  void run_round(Compiled& job, buffer::Spool& contexts, buffer::Spool& asking);
  void heartbeat() const;

  const plan::Program& program_;
  const AttributeIds& attribute_ids_;
  Evaluation& evaluation_;
  SpillPolicy& spill_policy_;
  unsigned threads_;
  buffer::SpillFile& file_;
  PassMonitor& monitor_;
  std::vector<RuleTally>& tallies_;
  const FindingSink& sink_;
  ClosureCompiler compiler_;
  std::vector<std::unique_ptr<Compiled>> jobs_;
  std::size_t input_ = 0;
  const Compiled* current_ = nullptr;
  Prefetcher prefetcher_;
  std::optional<Place> failed_at_;  // of a parked context with an error
  bool parked_is_selected_ = false;

  std::vector<std::string_view> texts_;
  std::string_view first_occurrence_;
  Problem key_problem_;  // of the item being fed, whose other problem is the evaluation's
  Origin origin_;
  buffer::Bytes slot_problems_;
  buffer::Bytes record_;
  buffer::Bytes path_;
};

}  // namespace xcsl::stream
