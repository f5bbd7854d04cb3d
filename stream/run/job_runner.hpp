#pragma once

#include "stream/common/finding.hpp"
#include "stream/common/pass_options.hpp"
#include "stream/evaluate/closure_compiler.hpp"
#include "stream/run/key_check.hpp"
#include "stream/run/slots.hpp"
#include "stream/store/locator.hpp"
#include "stream/store/origin.hpp"
#include "stream/store/spill_policy.hpp"

namespace xcsl::stream {

/// Runs jobs on contexts. A context that is blocked is parked until the node that it waits for ends, and runs
/// again from the values that were parked with it.
class JobRunner {
 public:
  JobRunner(const plan::Program& program, const AttributeIds& attribute_ids, Evaluation& evaluation,
            SpillPolicy& spill_policy, buffer::IndexSpace& space, PassMonitor& monitor,
            std::vector<RuleTally>& tallies, const FindingSink& sink);

  /// On the current node.
  void run(std::span<const plan::JobId> jobs);
  /// Tells a feeder's scopes that the current node is an item still to be fed.
  void announce(plan::JobId id);
  /// Runs the contexts in a queue of the node that is ending.
  void resolve(Queue& queue);

  /// Now and then: lets the indexes that are behind catch up, where that pays.
  void tend_indexes();

  /// From now on each job does nothing for the scopes, or a rule for the nodes, down to the depth given for
  /// it.
  void set_idle_depths(std::vector<Depth> depths) {
    idle_depths_ = std::move(depths);
    idle_depths_.resize(jobs_.size(), no_depth);
  }
  /// These two are for a lane.
  void begin_chunk(const ChunkBase& base) { chunk_ = base; }
  std::vector<QueueDelta> take_deltas();
  void merge(QueueDelta& delta, const ChunkBase& base);

  /// These two move contexts that wait for the root's end from one process to another. The one that is
  /// visited is also loaded.
  using Relocation = std::function<void(Locator&)>;
  void drain(Queue& queue, const std::function<void(const ParkedContext&)>& visit);
  void adopt(plan::JobId id, std::string_view record, const Relocation& relocate);

  std::size_t input() const { return input_; }
  void set_input(std::size_t input) { input_ = input; }
  plan::JobId current_job() const { return current_ != nullptr ? current_->id : 0; }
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
    std::optional<KeyCheck> key_check;
    std::vector<std::pair<plan::Type, QuickText>> slots = {};
    QuickText probe_rows = {};
    std::uint32_t missed_peeks = 0;  // in a row
    Queue* spine_queue = nullptr;    // in a lane, if `park_texts` can fill it
  };

  Compiled& compiled(plan::JobId job) { return jobs_[job] != nullptr ? *jobs_[job] : compile(job); }
  Compiled& compile(plan::JobId id);
  template <class Visit>
  void for_each_scope(const Compiled& feeder, const Visit& visit);

  void check_current(Compiled& rule);
  /// Returns false if that is for `check_current` after all.
  bool check_key(Compiled& rule);
  void feed_current(Compiled& feeder, Depth scope);
  /// These four leave `blocked` set if they cannot tell yet.
  bool is_violation(Compiled& rule, const Body& body, bool& selected);
  bool fails(Compiled& rule, const Body& body, bool& selected);
  bool fails_without_peeking(Compiled& rule, const Body& body, bool& selected, bool was_selected);
  bool make_item(const Compiled& feeder, const Body& body, const Place& place, TapItem& item);
  /// Returns whether it is a dynamic error, which then is the message of a violation.
  bool answer_for_problem(const Compiled& rule);
  void make_keys(const Body& body, bool is_selected, TapItem& item);
  void drop_problems() {
    evaluation_.problem.clear();
    key_problem_.clear();
  }
  void store_problems(const Compiled& feeder, Store& store, std::uint64_t scope, const TapItem& item);
  void report(const Compiled& rule, const Locator& locator);
  void report_current(const Compiled& rule);

  // parked_contexts.cpp
  /// `write_rest` ends the locator, and is told how many bytes of a path to leave out.
  template <class WriteStart, class WriteRest>
  void park(const Compiled& job, Depth until, Locator locator, std::size_t room,
            const WriteStart& write_start, const WriteRest& write_rest);
  void park_current(const Compiled& job, bool selected, std::uint64_t scope);
  /// The same for a selected context whose probe slot is `rows`, with one key of that hash.
  void park_key(Compiled& rule, Depth until, std::string_view rows, std::uint64_t hash);
  template <std::size_t count>
  bool park_texts(const Compiled& rule, std::string_view rows, std::uint64_t hash);
  /// Of the current node, relative to the chunk.
  std::string_view chunk_locator();
  /// The context must be the one that is loaded.
  void park_again(const Compiled& job, Depth until, const ParkedContext& context, Locator locator);
  void run_parked(Compiled& job, bool& selected);
  void resume(Compiled& job, std::string_view record, std::uint64_t ticket, buffer::Spool& asking);
  void run_round(Compiled& job, buffer::Spool& contexts, buffer::Spool& asking);
  void release_findings();
  void heartbeat() const;

  // bulk_queues.cpp
  /// Leaves all that are still to run in `queue.contexts`, and those of a rule in document order.
  void prepare(Queue& queue);
  void catch_up_for(const Queue& queue);
  std::vector<buffer::Index*> indexes_to_join(const Queue& queue);
  std::vector<Queue*> companions_of(Queue& first);
  void move_to_bulk(Queue& queue);
  void probe_in_bulk(Queue& first);
  void refill(Queue& queue, buffer::Sorter& rest);
  std::string_view made_absolute(const SlotReader& slots, std::string_view record, const ChunkBase& base);

  const plan::Program& program_;
  const AttributeIds& attribute_ids_;
  Evaluation& evaluation_;
  SpillPolicy& spill_policy_;
  buffer::IndexSpace& space_;

  PassMonitor& monitor_;
  std::vector<RuleTally>& tallies_;
  const FindingSink& sink_;
  ClosureCompiler compiler_;
  std::vector<std::unique_ptr<Compiled>> jobs_;
  std::size_t input_ = 0;
  const Compiled* current_ = nullptr;
  Prefetcher prefetcher_;
  std::optional<Place> failed_at_;  // of a parked context with an error
  std::vector<Depth> idle_depths_;
  ChunkBase chunk_;
  std::uint64_t located_ = 0;  // the order of the node in `locator_`
  buffer::Bytes locator_;
  Partitioner partitioner_;
  /// While some contexts of a queue wait for answers, the findings of the others wait in `sorter_`.
  bool holds_findings_ = false;
  buffer::Sorter sorter_;

  std::vector<std::string_view> texts_;
  std::string_view first_occurrence_;
  Problem key_problem_;  // of the item being fed, whose other problem is the evaluation's
  Origin origin_;
  buffer::Bytes slot_problems_;
  buffer::Bytes record_;
  buffer::Bytes rewritten_;
  buffer::Bytes path_;
};

}  // namespace xcsl::stream
