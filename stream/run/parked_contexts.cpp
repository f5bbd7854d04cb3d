// A parked context is: its flags, its slots, their problems if there are any, its order, place and path (for
// a rule) or scope (for a feeder), and then any answers that it has had from spilled indexes.

#include "stream/common/finding_codec.hpp"
#include "stream/run/job_runner.hpp"
#include "stream/run/parallel_filter.hpp"

namespace xcsl::stream {
namespace {

using buffer::Spool;

constexpr std::uint64_t contexts_per_update = 64;
constexpr std::uint64_t fewest_filtered = 8192;
constexpr std::size_t size_bytes = sizeof(std::uint32_t);

}  // namespace

[[gnu::flatten, gnu::noinline]] void JobRunner::park_current(const Compiled& job, bool selected,
                                                             std::uint64_t scope) {
  Evaluation& e = evaluation_;
  const Depth until = std::exchange(e.blocked, no_depth);
  const std::span<Scalar> values(e.slots.data(), job.slots.size());
  drop_problems();
  slot_problems_.clear();
  std::size_t room = (values.size() + 8) * buffer::longest_varint + e.nodes.path_room();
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

  const std::uint64_t order = e.event->order;
  e.parking.spool_for(job.id, until, order).add(room, record_, [&](char* at) {
    *at++ = static_cast<char>((selected ? is_known_selected : 0) |
                              (slot_problems_.empty() ? 0 : has_slot_problems));
    for (const Scalar& value : values) at = write_scalar(at, value);
    if (!slot_problems_.empty()) at = write_scalar(at, {plan::Type::string, 0, slot_problems_.view()});
    char* const context = at + size_bytes;
    at = write_place(buffer::write_packed(context, order), current_place());
    at = job.tap != nullptr ? buffer::write_packed(at, scope) : e.nodes.write_path(at);
    const auto size = static_cast<std::uint32_t>(at - context);
    std::memcpy(context - size_bytes, &size, size_bytes);
    return at;
  });
  spill_policy_.check();
}

JobRunner::Context JobRunner::parked_context() const {
  buffer::ByteReader in(evaluation_.parked_context);
  Context context{.order = in.packed()};
  context.place = read_place(in);
  if (current_->tap != nullptr) context.scope = in.packed();
  context.path = in.rest();
  return context;
}

inline void JobRunner::run_parked(Compiled& job) {
  Evaluation& e = evaluation_;
  const buffer::Arena::Scope scratch(e.scratch);
  if (job.tap == nullptr) {
    if (is_violation(job, job.parked, parked_is_selected_)) report(job, parked_context());
    return;
  }
  const Context context = parked_context();
  TapItem item{context.order};
  const bool is_item = make_item(job, job.parked, context.place, item);
  if (e.blocked != no_depth) return drop_problems();
  const Depth scope = job.tap->tap.at_root ? root_depth : e.nodes.depth_of(context.scope);
  Store& store = scope != no_depth ? e.taps.store(*job.tap, scope) : e.taps.archive(*job.tap);
  assert(store.pending > store.open && "a parked item is counted as pending");
  --store.pending;
  if (e.problem || key_problem_) store_problems(job, store, context.scope, item);
  if (is_item) e.taps.feed(store, context.scope, item, e.scratch);
  Taps::settle(store);
}

inline void JobRunner::resume(Compiled& job, std::string_view record, std::uint64_t ticket, Spool& asking) {
  Evaluation& e = evaluation_;
  parked_is_selected_ = SlotReader::is_selected(record);
  const std::string_view answers = job.slot_reader.load(record, e);
  e.deferred_probes.begin_context(ticket, answers);
  run_parked(job);
  if (e.blocked != no_depth) {
    record_.assign(record.substr(0, record.size() - answers.size()));
    if (parked_is_selected_) record_.data()[0] |= is_known_selected;
    if (e.blocked == e.resolving && e.deferred_probes.has_questions()) {
      e.deferred_probes.submit_questions(asking.count());
      e.deferred_probes.write_answers(record_);
      asking.add(record_.view());
    } else {
      e.parking.spool_for(job.id, e.blocked, parked_context().order).add(record_.view());
    }
  }
  spill_policy_.check();
}

bool JobRunner::is_worth_filtering(const Compiled& job, const Spool& contexts) const {
  if (threads_ < 2 || job.tap != nullptr || contexts.count() < fewest_filtered) return false;
  const auto has_spilled = [&](const Store& store) {
    const auto is_its_tap = [&](plan::TapId tap) { return &evaluation_.taps[tap] == &store.tap; };
    return store.has_spilled() && std::any_of(job.job.held.begin(), job.job.held.end(), is_its_tap);
  };
  return std::none_of(evaluation_.taps.stores().begin(), evaluation_.taps.stores().end(), has_spilled);
}

void JobRunner::run_round(Compiled& job, Spool& contexts, Spool& asking) {
  // The filter skips contexts, which would upset the numbering of deferred probes. But those exist only once
  // an index has spilled, and then nothing is filtered.
  std::optional<ParallelFilter> filter;
  if (is_worth_filtering(job, contexts))
    filter.emplace(program_, job.job, attribute_ids_, evaluation_, threads_);
  const bool looks_ahead = !filter && job.slot_reader.begin();
  std::vector<std::string_view> doubtful;

  Spool::Reader reader(contexts, Spool::Reader::Mode::consume);
  std::uint64_t done = 0;
  std::uint64_t announced = 0;
  for (std::string_view record; reader.next(record);) {
    if (looks_ahead) job.slot_reader.look_ahead(reader.window(), prefetcher_);
    resume(job, record, done++, asking);
    if (filter) {
      std::string_view window = reader.window();
      const std::size_t filtered = filter->drop_passing(window, doubtful);
      for (const std::string_view context : doubtful) resume(job, context, done, asking);
      reader.skip(filtered, window);
      done += filtered;
    }
    heartbeat();
    if (done - announced >= contexts_per_update) {
      if (evaluation_.ends_input) monitor_.resolved += done - announced;
      announced = done;
    }
  }
}

void JobRunner::resolve(Queue& queue) {
  Evaluation& e = evaluation_;
  Compiled& job = compiled(queue.job);
  current_ = &job;
  e.resolving = queue.depth;
  e.completes_with_scope = job.job.completes_with_scope;

  // While it is read the spool is out of the queue, which may be given contexts again.
  Spool contexts(std::move(queue.contexts));
  Spool asking(file_);
  spill_policy_.watch(&asking);
  run_round(job, contexts, asking);
  while (!asking.empty()) {
    if (e.ends_input) monitor_.to_resolve += asking.count();
    e.deferred_probes.answer_all({spill_policy_.make_room(), [this] { heartbeat(); }});
    contexts.swap(asking);
    run_round(job, contexts, asking);
  }
  spill_policy_.watch(nullptr);
  e.deferred_probes.finish();
  e.resolving = no_depth;

  // Only at the root of a document() can contexts still wait, for a document that is yet to come.
  if (!queue.contexts.empty()) {
    if (queue.depth != root_depth || e.document == 0)
      throw std::logic_error("a context waits for a node that has ended");
    return;
  }
  queue.contexts.swap(contexts);
  e.parking.close(queue);
  for (const plan::TapId tap : job.job.held) e.taps.tidy_archive(e.taps[tap]);
}

void JobRunner::heartbeat() const {
  if (monitor_.stop) throw Stopped();
}

}  // namespace xcsl::stream
