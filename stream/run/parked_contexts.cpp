// A parked context is: whether it is known to be selected, its order and place, its path (for a rule) or its
// scope (for a feeder), its slots, and then any answers that it has had from spilled indexes.

#include "stream/finding_codec.hpp"
#include "stream/run/job_runner.hpp"

namespace xcsl::stream {
namespace {

using buffer::Spool;
using plan::Type;

constexpr std::uint64_t contexts_per_heartbeat = 4096;

}  // namespace

void JobRunner::park_current(const Compiled& job, const Context& context) {
  Evaluation& e = evaluation_;
  const Depth until = std::exchange(e.blocked, no_node);
  record_.clear();
  char* at = record_.prepare(1 + 5 * buffer::longest_varint);
  *at++ = context.selected ? 1 : 0;
  at = write_place(buffer::write_varint(at, context.order), context.place);
  record_.commit(job.tap != nullptr ? buffer::write_varint(at, context.scope) : at);
  if (job.tap == nullptr) record_.put_sized(context.path);
  for (std::size_t i = 0; i < job.slots.size(); ++i) {
    switch (job.job.slots[i]->type) {
      case Type::boolean: record_.put(job.slots[i]->test(e)); break;
      case Type::number: record_.put(job.slots[i]->number(e)); break;
      default: record_.put_sized(job.slots[i]->text(e));
    }
  }
  if (e.blocked != no_node) throw std::logic_error("a value to be parked was not final");
  e.parking.park(job.id, until, context.order, record_.view());
  relief_.check();
}

std::string_view JobRunner::unpack(const Compiled& job, std::string_view record, Context& context) {
  buffer::ByteReader in(record);
  context.selected = in.get<char>() != 0;
  context.order = in.varint();
  context.place = read_place(in);
  if (job.tap != nullptr) {
    context.scope = in.varint();
  } else {
    context.path = in.sized();
  }
  Scalar* slot = evaluation_.slots.data();
  for (const plan::TermRef term : job.job.slots) {
    switch (term->type) {
      case Type::boolean: slot->number = in.get<bool>() ? 1 : 0; break;
      case Type::number: slot->number = in.get<double>(); break;
      default: slot->text = in.sized();
    }
    ++slot;
  }
  return in.rest();
}

void JobRunner::run_parked(Compiled& job, Context& context) {
  Evaluation& e = evaluation_;
  const buffer::Arena::Scope scratch(e.scratch);
  if (job.tap == nullptr) {
    if (is_violation(job, job.parked, context.selected)) report(job, context);
    return;
  }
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
  Spool::Reader reader(contexts, Spool::Reader::Mode::consume);
  std::string_view record;
  for (std::uint64_t ticket = 0; reader.next(record); ++ticket) {
    const std::string_view answers = unpack(job, record, unpacked_);
    e.inquiry.begin_context(ticket, answers);
    run_parked(job, unpacked_);
    if (e.blocked != no_node) {
      record_.assign(record.substr(0, record.size() - answers.size()));
      record_.data()[0] = unpacked_.selected ? 1 : 0;
      if (e.blocked == depth && e.inquiry.has_questions()) {
        e.inquiry.submit_questions(asking.count());
        e.inquiry.write_answers(record_);
        asking.add(record_.view());
      } else {
        e.parking.park(job.id, e.blocked, unpacked_.order, record_.view());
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
