#include "stream/run/engine.hpp"

#include <fmt/core.h>

#include "stream/common/finding_codec.hpp"

namespace xcsl::stream {

Engine::Engine(const plan::Plan& plan, const AttributeIds& attribute_ids, const PassOptions& options,
               const RunContext& context, buffer::Budget& budget, buffer::Budget& batch_budget,
               PassMonitor& monitor, FindingSink sink)
    : rules_(plan.rules),
      options_(options),
      monitor_(monitor),
      sink_([this, deliver = std::move(sink)](const Finding& finding) {
        in_sink_ = true;
        deliver(finding);
        in_sink_ = false;
      }),
      tallies_(rules_.rules.size() + 1),
      file_(budget, options.temp_dir),
      nodes_(budget, batch_budget),
      parking_(plan.program.jobs.size(), nodes_, file_),
      taps_(plan.program, nodes_, parking_, file_),
      deferred_probes_(file_),
      spill_policy_(budget, taps_, parking_, deferred_probes_, options.spill_always),
      evaluation_(nodes_, taps_, parking_, deferred_probes_, budget, context),
      runner_(plan.program, attribute_ids, evaluation_, spill_policy_, options.threads, file_, monitor,
              tallies_, sink_) {
  file_.fail_after(options.fail_write_after);
  // A folder that was named has had its warning before the run. The default one may never be needed.
  if (!options.temp_dir.empty() || !options.warn) return;
  file_.on_open([this] {
    if (const std::string warning = buffer::warning_about_temp_folder(""); !warning.empty())
      options_.warn(warning);
  });
}

void Engine::consume(std::string_view batch) {
  try {
    consume_events(batch);
    nodes_.pin();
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

void Engine::fail(std::string_view cause) const {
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
  if (event.kind == plan::NodeKind::root) evaluation_.document = static_cast<std::uint32_t>(event.sibling);
  const Actions& actions = *event.actions;
  if (!actions.any) return;
  for (const plan::TapId tap : actions.snapshots) taps_.take_snapshot(taps_[tap]);
  for (const plan::JobId job : actions.opening) runner_.announce(job);
  for (const plan::JobId job : actions.at_start) runner_.run(job);
}

/// Jobs and queues take turns in the program's order, so that each tap is complete before its readers run.
inline void Engine::end(std::uint64_t clock) {
  const Depth depth = nodes_.top();
  OpenNodes::Frame& frame = nodes_[depth];
  evaluation_.clock = clock;
  evaluation_.closing = depth;
  if (depth == root_depth && evaluation_.document == 0) {
    evaluation_.ends_input = true;
    for (const Queue* queue = frame.queues; queue != nullptr; queue = queue->next)
      monitor_.to_resolve += queue->contexts.count();
  }
  Queue** queue = &frame.queues;
  for (const plan::JobId job : frame.event->actions->at_end) {
    if (*queue != nullptr) resolve_before(job, queue);
    runner_.run(job);
  }
  if (*queue != nullptr) resolve_before(~plan::JobId{0}, queue);
  if (frame.stores != nullptr) {
    taps_.close_scope();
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
      // The batch was written by another core.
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
      deliver(bytes());
    } else if (options_.warn) {
      options_.warn(bytes());
    }
    at += word.extent();
  }
}

void Engine::resolve_before(plan::JobId job, Queue**& queue) {
  while (*queue != nullptr && (*queue)->job < job) {
    Queue* const resolved = *queue;
    runner_.resolve(*resolved);
    if (*queue == resolved) queue = &resolved->next;
  }
}

void Engine::deliver(std::string_view encoded) {
  std::vector<std::string_view> details;
  const Finding finding = decode_finding(encoded, details);
  if (finding.rule < tallies_.size()) ++tallies_[finding.rule].violations;
  sink_(finding);
}

}  // namespace xcsl::stream
