// Parks contexts, in the form that slots.hpp describes, and runs them again.

#include "stream/common/accounts.hpp"
#include "stream/common/finding_codec.hpp"
#include "stream/common/wrong_guess.hpp"
#include "stream/run/job_runner.hpp"

namespace xcsl::stream {
namespace {

using buffer::Spool;

constexpr std::uint64_t contexts_per_update = 64;

}  // namespace

template <class WriteStart, class WriteRest>
[[gnu::always_inline]] inline void JobRunner::park(const Compiled& job, Depth until, Locator locator,
                                                   std::size_t room, const WriteStart& write_start,
                                                   const WriteRest& write_rest) {
  Evaluation& e = evaluation_;
  Queue& queue = e.parking.queue_for(job.id, until, locator.order);
  const bool leaves_chunk = until <= e.nodes.spine();
  if (leaves_chunk) {
    if (job.tap != nullptr) throw WrongGuess(job.id);
    locator.order -= chunk_.order;
    locator.place.position.line -= chunk_.line;
  }
  const auto write = [&](char* at) __attribute__((always_inline)) {
    return write_rest(locator.write(write_start(at)), leaves_chunk ? chunk_.spine_path.size() : 0);
  };
  if (queue.bulk == nullptr && !leaves_chunk &&
      (job.tap != nullptr || queue.contexts.count() < space_.cached_keys / 2))
    return queue.contexts.add(room + Locator::room, record_, write);
  Bulk& bulk = e.parking.bulk_of(queue);
  bulk.contexts.set_base(leaves_chunk ? chunk_.order : 0);
  bulk.contexts.add(partitioner_(job.job.probe_slot ? e.slots[*job.job.probe_slot].text : "", bulk),
                    room + Locator::room, write);
}

[[gnu::flatten, gnu::noinline]] void JobRunner::park_current(const Compiled& job, bool selected,
                                                             std::uint64_t scope) {
  Evaluation& e = evaluation_;
  const Depth until = std::exchange(e.blocked, no_depth);
  const std::span<Scalar> values(e.slots.data(), job.slots.size());
  drop_problems();
  slot_problems_.clear();
  std::size_t room = (values.size() + 3) * buffer::longest_varint + e.nodes.path_room();
  for (std::size_t i = 0; i < values.size(); ++i) {
    const auto& [type, slot] = job.slots[i];
    values[i] = type == plan::Type::string ? Scalar{type, 0, slot(e)} : slot.code()->scalar(type, e);
    room += values[i].text.size();
    if (!e.problem) continue;
    slot_problems_.put_varint(i);
    slot_problems_.put_sized(e.problem.bytes());
    e.problem.clear();
  }
  room += slot_problems_.size();
  if (e.blocked != no_depth) throw std::logic_error("a value to be parked was not final");

  const auto write_values = [&](char* at) {
    *at++ = static_cast<char>((selected ? is_known_selected : 0) |
                              (slot_problems_.empty() ? 0 : has_slot_problems));
    for (const Scalar& value : values) at = write_scalar(at, value);
    return slot_problems_.empty() ? at : write_scalar(at, of_string(slot_problems_.view()));
  };
  park(job, until, {e.event->order, current_place()}, room, write_values, [&](char* at, std::size_t skipped) {
    return job.tap != nullptr ? buffer::write_varint(at, scope) : e.nodes.write_path(at, skipped);
  });
  spill_policy_.check();
}

inline std::string_view JobRunner::chunk_locator() {
  OpenNodes& nodes = evaluation_.nodes;
  const NodeEvent& event = *evaluation_.event;
  if (std::exchange(located_, event.order) != event.order) {
    const Locator locator{event.order - chunk_.order,
                          {input_, {event.position.line - chunk_.line, event.position.column}}};
    locator_.clear();
    locator_.commit(nodes.write_path(locator.write(locator_.prepare(Locator::room + nodes.path_room())),
                                     chunk_.spine_path.size()));
  }
  return locator_.view();
}

/// With their number known, the slots stay in registers.
template <std::size_t count>
[[gnu::flatten, gnu::noinline]] bool JobRunner::park_texts(const Compiled& rule, std::string_view rows,
                                                           std::uint64_t hash) {
  Evaluation& e = evaluation_;
  std::array<std::string_view, count> texts;
  std::size_t room = 1 + count * buffer::longest_varint;
  for (std::size_t i = 0; i < count; ++i) {
    texts[i] = count == 1 || i == rule.job.probe_slot ? rows : rule.slots[i].second(e);
    room += texts[i].size();
  }
  if (count > 1 && e.problem) return false;
  const std::string_view locator = chunk_locator();
  Queue& queue = *rule.spine_queue;
  queue.latest = std::max(queue.latest, located_);
  queue.bulk->contexts.set_base(chunk_.order);
  queue.bulk->contexts.add(buffer::partition_of(hash), room + locator.size(), [=](char* at) {
    *at++ = is_known_selected;
    for (const std::string_view text : texts) at = write_scalar(at, of_string(text));
    return buffer::copy_bytes(at, locator);
  });
  return true;
}

void JobRunner::park_key(Compiled& rule, Depth until, std::string_view rows, std::uint64_t hash) {
  if (rule.spine_queue != nullptr && rule.spine_queue->depth == until) {
    const std::size_t count = rule.slots.size();
    if (count == 1 ? park_texts<1>(rule, rows, hash) : count == 2 && park_texts<2>(rule, rows, hash)) return;
  }
  Evaluation& e = evaluation_;
  e.blocked = until;
  park_current(rule, true, 0);
  const auto is_text = [](const auto& slot) { return slot.first == plan::Type::string; };
  if (rule.spine_queue == nullptr && until <= e.nodes.spine() && std::ranges::all_of(rule.slots, is_text))
    rule.spine_queue = &e.parking.queue_for(rule.id, until, e.event->order);
}

void JobRunner::park_again(const Compiled& job, Depth until, const ParkedContext& context, Locator locator) {
  const std::string_view rest = std::exchange(locator.rest, {});
  park(
      job, until, locator, context.room() + rest.size(), [&](char* at) { return context.write_start(at); },
      [&](char* at, std::size_t skipped) { return buffer::copy_bytes(at, rest.substr(skipped)); });
}

void JobRunner::adopt(plan::JobId id, std::string_view record, const Relocation& relocate) {
  const Compiled& job = compiled(id);
  current_ = &job;
  const ParkedContext context = job.slot_reader.load(record, evaluation_);
  Locator locator = Locator::read(context.locator);
  relocate(locator);
  park_again(job, root_depth, context, locator);
  spill_policy_.check();
}

inline void JobRunner::run_parked(Compiled& job, bool& selected) {
  Evaluation& e = evaluation_;
  const buffer::Arena::Scope scratch(e.scratch);
  if (job.tap == nullptr) {
    if (is_violation(job, job.parked, selected)) report(job, Locator::read(e.locator));
    return;
  }
  const Locator locator = Locator::read(e.locator);
  TapItem item{locator.order};
  const bool is_item = make_item(job, job.parked, locator.place, item);
  if (e.blocked != no_depth) return drop_problems();
  const std::uint64_t scope_order = buffer::ByteReader(locator.rest).varint();
  const Depth scope = job.tap->tap.at_root ? root_depth : e.nodes.depth_of(scope_order);
  Store& store = scope != no_depth ? e.taps.store(*job.tap, scope) : e.taps.archive(*job.tap);
  assert(store.pending > store.open && "a parked item is counted as pending");
  --store.pending;
  if (e.problem || key_problem_) store_problems(job, store, scope_order, item);
  if (is_item) e.taps.feed(store, scope_order, item, e.scratch);
  Taps::settle(store);
}

inline void JobRunner::resume(Compiled& job, std::string_view record, std::uint64_t ticket, Spool& asking) {
  Evaluation& e = evaluation_;
  ParkedContext context = job.slot_reader.load(record, e);
  e.deferred_probes.begin_context(ticket, context.answers);
  run_parked(job, context.is_selected);
  if (e.blocked == e.resolving && e.deferred_probes.has_questions()) {
    e.deferred_probes.submit_questions(asking.count());
    rewritten_.clear();
    e.deferred_probes.write_answers(rewritten_);
    context.answers = rewritten_.view();
    context.write(record_);
    asking.add(record_.view());
    holds_findings_ = true;
  } else if (e.blocked != no_depth) {
    context.answers = {};
    park_again(job, e.blocked, context, Locator::read(context.locator));
  }
  spill_policy_.check();
}

void JobRunner::run_round(Compiled& job, Spool& contexts, Spool& asking) {
  ++evaluation_.round;
  const bool looks_ahead = job.slot_reader.begin();
  Spool::Reader reader(contexts, Spool::Reader::Mode::consume);
  std::uint64_t done = 0;
  for (std::string_view record; reader.next(record);) {
    if (looks_ahead) job.slot_reader.look_ahead(reader.window(), prefetcher_);
    resume(job, record, done++, asking);
    heartbeat();
    if (done % contexts_per_update == 0 && evaluation_.ends_input) monitor_.resolved += contexts_per_update;
  }
}

void JobRunner::resolve(Queue& queue) {
  const Booking booking(account_of_job(queue.job));
  Evaluation& e = evaluation_;
  Compiled& job = compiled(queue.job);
  current_ = &job;
  prepare(queue);
  e.resolving = queue.depth;
  e.completes_with_scope = job.job.completes_with_scope;

  // While it is read the spool is out of the queue, which may be given contexts again.
  Spool contexts(std::move(queue.contexts));
  Spool asking(space_.file);
  spill_policy_.watch(&asking);
  run_round(job, contexts, asking);
  while (!asking.empty()) {
    if (e.ends_input) monitor_.to_resolve += asking.count();
    e.deferred_probes.answer_all(
        {spill_policy_.make_room(space_.file.budget().limit()), [this] { heartbeat(); }});
    contexts.swap(asking);
    run_round(job, contexts, asking);
  }
  spill_policy_.watch(nullptr);
  e.deferred_probes.finish();
  if (std::exchange(holds_findings_, false)) release_findings();
  e.resolving = no_depth;

  // In a partition, contexts may wait for a later round, and the archives have readers elsewhere.
  if (e.taps.partition() != nullptr) return;
  // Otherwise only at the root of a document() can they still wait, for a document that is yet to come.
  if (queue.count() > 0) {
    if (queue.depth != root_depth || e.document == 0)
      throw std::logic_error("a context waits for a node that has ended");
    return;
  }
  queue.contexts.swap(contexts);
  e.parking.close(queue);
  for (const plan::TapId tap : job.job.held) e.taps.tidy_archive(e.taps[tap]);
}

void JobRunner::release_findings() {
  std::vector<std::string_view> details;
  sorter_.drain([&](const buffer::Sorter::Rank&, std::string_view encoded) {
    sink_(decode_finding(encoded, details));
  });
}

void JobRunner::heartbeat() const {
  if (monitor_.stop) throw Stopped();
}

}  // namespace xcsl::stream
