// A parked context is: whether it is known to be selected, its slots, its order, place and path (for a rule)
// or scope (for a feeder), and then any answers that it has had from spilled indexes.

#include "stream/finding_codec.hpp"
#include "stream/run/job_runner.hpp"

namespace xcsl::stream {
namespace {

using buffer::Spool;
using plan::Type;

constexpr std::uint64_t contexts_per_heartbeat = 4096;
constexpr std::size_t contexts_ahead = 16;

}  // namespace

void JobRunner::park_current(const Compiled& job, const Context& context) {
  Evaluation& e = evaluation_;
  const Depth until = std::exchange(e.blocked, no_node);
  record_.clear();
  record_.put(context.selected);
  for (const auto& [type, slot] : job.slots) {
    switch (type) {
      case Type::boolean: record_.put(slot->test(e)); break;
      case Type::number: record_.put(slot->number(e)); break;
      default: record_.put_sized(slot->text(e));
    }
  }
  if (e.blocked != no_node) throw std::logic_error("a value to be parked was not final");
  char* const size = record_.prepare(1 + 6 * buffer::longest_varint + context.path.size());
  char* const end = buffer::write_varint(
      write_place(buffer::write_varint(size + 1, context.order), context.place), context.scope);
  *size = static_cast<char>(end - size - 1);
  record_.commit(buffer::copy_bytes(buffer::write_varint(end, context.path.size()), context.path));
  e.parking.park(job.id, until, context.order, record_.view());
  relief_.check();
}

inline std::string_view JobRunner::unpack(const Compiled& job, std::string_view record) {
  buffer::ByteReader in(record);
  parked_is_selected_ = in.get<bool>();
  Scalar* value = evaluation_.slots.data();
  for (const auto& [type, slot] : job.slots) {
    switch (type) {
      case Type::boolean: value->number = in.get<bool>() ? 1 : 0; break;
      case Type::number: value->number = in.get<double>(); break;
      default: value->text = in.sized();
    }
    ++value;
  }
  parked_context_ = in.rest();
  in.sized();
  in.sized();
  return in.rest();
}

JobRunner::Context JobRunner::parked_context() const {
  buffer::ByteReader in(parked_context_.substr(1));
  Context context{.selected = parked_is_selected_, .order = in.varint()};
  context.place = read_place(in);
  context.scope = in.varint();
  context.path = in.sized();
  return context;
}

inline void JobRunner::expect_keys(const Compiled& job, std::string_view record) {
  for (const plan::KeyHint& hint : job.job.parked_hints) {
    const buffer::GroupTable* table = Lookahead::large_table(evaluation_.taps[hint.tap]);
    if (table == nullptr) continue;
    buffer::ByteReader in(record.substr(1));
    for (const auto& [type, slot] : std::span(job.slots).first(hint.value->index)) {
      in.take(type == Type::boolean ? sizeof(bool) : type == Type::number ? sizeof(double) : in.varint());
    }
    for (buffer::ByteReader keys(in.sized()); !keys.done();)
      lookahead_.expect(*table, buffer::hash_key(keys.sized()));
  }
}

inline void JobRunner::run_parked(Compiled& job) {
  Evaluation& e = evaluation_;
  const buffer::Arena::Scope scratch(e.scratch);
  if (job.tap == nullptr) {
    if (is_violation(job, job.parked, parked_is_selected_)) report(job, parked_context());
    return;
  }
  const Context context = parked_context();
  Item item{context.order};
  const bool is_item = make_item(job, job.parked, context.place, item);
  if (e.blocked != no_node) return;
  const Depth scope = job.tap->tap.at_root ? root_depth : e.nodes.depth_of(context.scope);
  Store& store = scope != no_node ? e.taps.store(*job.tap, scope) : e.taps.archive(*job.tap);
  --store.pending;
  if (is_item) e.taps.feed(store, context.scope, item, e.scratch);
  Taps::settle(store);
}

void JobRunner::run_round(Compiled& job, Depth depth, Spool& contexts, Spool& asking) {
  Evaluation& e = evaluation_;
  const bool looks_ahead = contexts.count() > contexts_ahead && !job.job.parked_hints.empty();
  Spool::Reader reader(contexts, Spool::Reader::Mode::consume);
  std::string_view record;
  std::string_view ahead;
  std::size_t lead = 0;  // how many records lie between the current one and `ahead`
  for (std::uint64_t ticket = 0; reader.next(record); ++ticket) {
    if (looks_ahead) {
      if (lead == 0) ahead = reader.window();
      lead -= lead > 0 ? 1 : 0;
      for (std::string_view later; lead < contexts_ahead && Spool::Reader::take_whole(ahead, later); ++lead)
        expect_keys(job, later);
    }
    const std::string_view answers = unpack(job, record);
    e.inquiry.begin_context(ticket, answers);
    run_parked(job);
    if (e.blocked != no_node) {
      record_.assign(record.substr(0, record.size() - answers.size()));
      record_.data()[0] = parked_is_selected_ ? 1 : 0;
      if (e.blocked == depth && e.inquiry.has_questions()) {
        e.inquiry.submit_questions(asking.count());
        e.inquiry.write_answers(record_);
        asking.add(record_.view());
      } else {
        e.parking.park(job.id, e.blocked, parked_context().order, record_.view());
      }
    }
    relief_.check();
    if ((ticket + 1) % contexts_per_heartbeat == 0) {
      heartbeat();
      if (e.ends_input) monitor_.resolved += contexts_per_heartbeat;
    }
  }
}

void JobRunner::resolve(Queue& queue) {
  Evaluation& e = evaluation_;
  Compiled& job = compiled(queue.job);
  current_ = &job;
  e.resolving = queue.depth;

  // While it is read the spool is out of the queue, which may be given contexts again.
  Spool contexts(std::move(queue.contexts));
  Spool asking(file_);
  relief_.watch(&asking);
  run_round(job, queue.depth, contexts, asking);
  while (!asking.empty()) {
    if (e.ends_input) monitor_.to_resolve += asking.count();
    e.inquiry.answer_all({relief_.make_room(), [this] { heartbeat(); }});
    contexts.swap(asking);
    run_round(job, queue.depth, contexts, asking);
  }
  relief_.watch(nullptr);
  e.inquiry.finish();
  e.resolving = no_node;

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
