#include "stream/run/engine.hpp"

#include <fmt/core.h>

#include "stream/common/accounts.hpp"
#include "stream/common/finding_codec.hpp"
#include "stream/store/slow_rules.hpp"

namespace xcsl::stream {

Engine::Engine(const plan::Plan& plan, const AttributeIds& attribute_ids, const PassOptions& options,
               const RunContext& context, buffer::Budget& budget, buffer::Budget& batch_budget,
               buffer::Workers& workers, PassMonitor& monitor, FindingSink sink)
    : rules_(plan.rules),
      options_(options),
      monitor_(monitor),
      outlet_(std::move(sink)),
      sink_([this](const Finding& finding) {
        deliver_replayed(turn());
        deliver(finding);
      }),
      tallies_(rules_.rules.size() + Flaw::kinds),
      file_(budget, options.temp_dir),
      space_{file_, workers, options.cached_keys, options.scanned_rows},
      nodes_(budget, batch_budget),
      parking_(plan.program.jobs.size(), nodes_, file_),
      taps_(plan.program, nodes_, parking_, space_, options.role),
      deferred_probes_(file_),
      spill_policy_(space_, taps_, parking_, deferred_probes_, nodes_, options.spill_always),
      evaluation_(nodes_, taps_, parking_, deferred_probes_, space_,
                  options.spill_always ? 0 : budget.limit() / 8, context),
      runner_(plan.program, attribute_ids, evaluation_, spill_policy_, space_, monitor, tallies_, sink_) {
  file_.fail_after(options.fail_write_after);
  evaluation_.effort.on_costly = [this, &context](std::string_view key, std::uint64_t steps) {
    if (context.slow_rules == nullptr) return;
    context.slow_rules->reach(evaluation_.clock);
    if (context.slow_rules->add(runner_.current_rule(), steps, key)) note_progress(evaluation_.clock);
  };
  // A folder that was named has had its warning before the run. The default one may never be needed.
  if (!options.temp_dir.empty() || !options.warn) return;
  file_.on_open([this] {
    if (const std::string warning = buffer::warning_about_temp_folder(""); !warning.empty())
      options_.warn(warning);
  });
}

template <class Work>
void Engine::explaining_failure(const Work& work) {
  try {
    work();
  } catch (const buffer::OutOfBudget&) {
    if (in_sink_) throw;
    fail("what it needs at once does not fit in memory, and cannot spill to disk. Raise --memory");
  } catch (const buffer::SpillError& error) {
    if (in_sink_) throw;
    fail(error.what());
  } catch (const RunError& error) {
    if (in_sink_) throw;
    fail(error.what());
  }
}

void Engine::consume(std::string_view batch) {
  // Whoever fills a batch is not the cause of all in it.
  const Booking booking(buffer::overhead);
  explaining_failure([&] {
    consume_events(batch);
    nodes_.pin();
    runner_.tend_indexes();
    note_progress(evaluation_.clock);
  });
}

void Engine::perform(const std::function<void()>& work) {
  explaining_failure(work);
  note_progress(evaluation_.clock);
}

/// A lane cannot warn, and leaves that to the pass's own engine.
void Engine::note_progress(std::uint64_t order) {
  SlowRules* const slow_rules = evaluation_.functions.context().slow_rules;
  if (slow_rules == nullptr || !options_.warn) return;
  slow_rules->reach(order);
  slow_rules->deliver(options_.warn);
}

void Engine::replay(std::string_view batch, std::string_view findings) {
  replayed_ = buffer::ByteReader(findings);
  explaining_failure([&] { consume_events(batch); });
  deliver_replayed(std::nullopt);
}

void Engine::merge(std::span<StoreDelta> stores, std::span<QueueDelta> queues, const ChunkBase& base,
                   std::uint64_t last_order) {
  explaining_failure([&] {
    for (StoreDelta& delta : stores) {
      const Booking booking(account_of_job(taps_[delta.tap].tap.feeder));
      taps_.merge(delta, last_order);
      spill_policy_.check();
    }
    for (QueueDelta& delta : queues) {
      const Booking booking(account_of_job(delta.job));
      runner_.merge(delta, base);
      spill_policy_.check();
    }
    runner_.tend_indexes();
    note_progress(last_order);
  });
}

Turn Engine::turn() const {
  const std::uint32_t step = 2 * runner_.current_job() + (evaluation_.resolving != no_depth ? 1 : 0);
  return {evaluation_.clock, last_ended_ != no_depth ? ~last_ended_ : 0,
          is_forwarding_ ? ~std::uint32_t{0} : step};
}

Engine::Tallies Engine::take_tallies() {
  Tallies taken;
  for (std::size_t rule = 0; rule < tallies_.size(); ++rule) {
    if (tallies_[rule].matched > 0 || !tallies_[rule].unreadable.empty())
      taken.emplace_back(rule, std::exchange(tallies_[rule], {}));
  }
  return taken;
}

void Engine::add_tallies(const Tallies& tallies) {
  for (const auto& [rule, tally] : tallies) {
    tallies_[rule].matched += tally.matched;
    tallies_[rule].note_unreadable(tally.unreadable);
  }
}

void Engine::fail(std::string_view cause) {
  deliver_replayed(turn());
  const Place place = runner_.current_place();
  const std::size_t rule = runner_.current_rule();
  const std::string& file = evaluation_.document > 0            ? rules_.documents[evaluation_.document - 1]
                            : place.input < input_names_.size() ? input_names_[place.input]
                                                                : std::string();
  throw RunError(fmt::format("{}:{}:{}", file, std::max<std::uint64_t>(place.position.line, 1),
                             std::max<std::uint64_t>(place.position.column, 1)),
                 fmt::format("rule {}: {}", rule < rules_.rules.size() ? rules_.rules[rule].id : "", cause));
}

inline void Engine::start(const NodeEvent& event) {
  nodes_.push(event);
  evaluation_.clock = event.order;
  last_ended_ = no_depth;
  if (event.kind == plan::NodeKind::root) [[unlikely]] {
    evaluation_.document = static_cast<std::uint32_t>(event.sibling);
    // All steps of a sharded run have this root, and one of them runs its jobs when their turn has come.
    if (evaluation_.document == 0 && options_.role != PassRole::whole) return;
  }
  const Actions& actions = *event.actions;
  if (!actions.any) return;
  for (const plan::TapId tap : actions.snapshots) taps_.take_snapshot(taps_[tap]);
  for (const plan::JobId job : actions.opening) runner_.announce(job);
  if (!actions.at_start.empty()) runner_.run(actions.at_start);
}

/// Jobs and queues take turns in the program's order, so that each tap is complete before its readers run.
inline void Engine::end(std::uint64_t clock) {
  const Depth depth = nodes_.top();
  OpenNodes::Frame& frame = nodes_.current();
  evaluation_.clock = clock;
  evaluation_.closing = last_ended_ = depth;
  if (depth == root_depth && evaluation_.document == 0) [[unlikely]] {
    evaluation_.ends_input = true;
    for (const Queue* queue = frame.queues; queue != nullptr; queue = queue->next)
      monitor_.to_resolve += queue->count();
  }
  Queue** queue = &frame.queues;
  for (const plan::JobId& job : frame.event->actions->at_end) {
    if (*queue != nullptr) [[unlikely]] {
      resolve_before(job, queue);
    }
    runner_.run({&job, 1});
  }
  if (*queue != nullptr) [[unlikely]] {
    resolve_before(~plan::JobId{0}, queue);
  }
  if (frame.stores != nullptr) {
    taps_.close_scope();
    evaluation_.memo.end_of(depth);
    spill_policy_.check();
  }
  assert((!evaluation_.ends_input || (frame.queues == nullptr && taps_.are_complete())) &&
         "all is decided at the end");
  if (evaluation_.ends_input) monitor_.resolved = monitor_.to_resolve.load();
  evaluation_.closing = no_depth;
  nodes_.pop();
}

void Engine::consume_events(std::string_view batch) {
  lookahead_.begin_batch(batch);
  for (const char *at = batch.data(), *const stop = at + batch.size(); at != stop;) {
    const EventWord word = *reinterpret_cast<const EventWord*>(at);
    const auto bytes = [&] { return std::string_view(at + sizeof word, word.size()); };
    if (word.is_node()) {
      // The batch may have been written by another core.
      for (std::size_t line = 0; line < 3; ++line) __builtin_prefetch(at + 6144 + 64 * line);
      lookahead_.advance(at);
      const auto& event = *reinterpret_cast<const NodeEvent*>(at);
      start(event);
      if (word.type() == EventType::leaf) end(event.order);
    } else if (word.type() == EventType::end) {
      end(word.size());
    } else if (word.type() == EventType::text) {
      nodes_.add_text(bytes());
      spill_policy_.check();
    } else if (word.type() == EventType::input) {
      runner_.set_input(word.size());
    } else if (word.type() == EventType::loan) {
      spill_policy_.give_up(word.size());
    } else if (word.type() == EventType::finding) {
      is_forwarding_ = true;
      deliver(bytes());
      is_forwarding_ = false;
    } else if (options_.warn) {
      options_.warn(bytes());
    }
    at += word.extent();
  }
}

[[gnu::noinline]] void Engine::resolve_before(plan::JobId job, Queue**& queue) {
  while (*queue != nullptr && (*queue)->job < job) {
    Queue* const resolved = *queue;
    runner_.resolve(*resolved);
    if (*queue == resolved) queue = &resolved->next;
  }
}

void Engine::deliver(const Finding& finding) {
  const Booking booking(account_of_rule(finding.rule));
  if (finding.rule < tallies_.size()) ++tallies_[finding.rule].violations;
  in_sink_ = true;
  outlet_(finding);
  in_sink_ = false;
}

void Engine::deliver(std::string_view encoded) {
  std::vector<std::string_view> details;
  deliver(decode_finding(encoded, details));
}

void Engine::deliver_replayed(std::optional<Turn> before) {
  while (!replayed_.done() && (!before || buffer::ByteReader(replayed_).get<Turn>() < *before)) {
    replayed_.get<Turn>();
    deliver(replayed_.sized());
  }
}

}  // namespace xcsl::stream
