// Long queues. Before one is resolved, the indexes that it reads catch up or are joined with it, a BulkProbe
// drops the contexts that pass, and the rest are put into document order.

#include "buffer/record.hpp"
#include "stream/common/accounts.hpp"
#include "stream/run/bulk_probe.hpp"
#include "stream/run/job_runner.hpp"

namespace xcsl::stream {
namespace {

using buffer::Index;
using buffer::Sorter;
using buffer::Spool;

void list_fields(auto& codec, auto& base, std::vector<SiblingCount>* siblings) {
  codec(base.order, base.line, base.spine_path);
  codec.list(base.siblings, siblings, [&](auto& each) { codec(each.kind, each.name, each.count); });
}

/// Finds the bases of a queue's chunks, in ascending order.
class Bases {
 public:
  explicit Bases(Spool& bases) : reader_(bases) {}

  const ChunkBase& at(std::uint64_t order) {
    for (std::string_view encoded; base_.order != order && reader_.next(encoded);) {
      buffer::RecordReader fields(encoded);
      list_fields(fields, base_, &siblings_);
    }
    assert(base_.order == order && "each chunk has left its base");
    return base_;
  }

 private:
  Spool::Reader reader_;
  ChunkBase base_;
  std::vector<SiblingCount> siblings_;
};

/// Null unless the tap has an index for that scope, which is behind.
Index* index_behind(const TapState& tap, Depth depth) {
  const Store* store = tap.tap.at_root && depth != root_depth ? nullptr : tap.at(depth);
  return store != nullptr && store->index != nullptr && store->index->is_behind() ? store->index.get()
                                                                                  : nullptr;
}

}  // namespace

std::vector<Index*> JobRunner::indexes_to_join(const Queue& queue) {
  std::vector<Index*> indexes;
  for (const plan::TapId tap : program_.jobs[queue.job].probed) {
    if (Index* index = index_behind(evaluation_.taps[tap], queue.depth)) indexes.push_back(index);
  }
  return indexes;
}

void JobRunner::catch_up_for(const Queue& queue) {
  const plan::Job& job = program_.jobs[queue.job];
  const bool has_many_keys = queue.bulk != nullptr && queue.bulk->has_many_keys;
  for (const plan::TapId id : job.held) {
    const TapState& tap = evaluation_.taps[id];
    Index* const index = index_behind(tap, queue.depth);
    if (index != nullptr && job.tap != id && (has_many_keys || std::ranges::count(job.probed, id) == 0))
      index->catch_up();
    // What is imported lies in scopes that have ended, so no context inside a later one asks for it.
    if (tap.archive != nullptr && tap.archive->imported != nullptr &&
        evaluation_.nodes.event(queue.depth).order < tap.archive->imported_until)
      tap.archive->imported->catch_up();
  }
}

void JobRunner::prepare(Queue& queue) {
  catch_up_for(queue);
  if (current_->tap != nullptr) return;
  if (queue.bulk != nullptr || (!queue.has_probed && !indexes_to_join(queue).empty()))
    return probe_in_bulk(queue);
  if (std::exchange(queue.is_sorted, true)) return;
  {
    Spool::Reader reader(queue.contexts, Spool::Reader::Mode::consume);
    for (std::string_view record; reader.next(record);)
      sorter_.add({Locator::read(current_->slot_reader.load(record, evaluation_).locator).order}, record);
  }
  sorter_.drain([&](const Sorter::Rank&, std::string_view record) {
    queue.contexts.add(record);
    spill_policy_.check();
  });
}

void JobRunner::move_to_bulk(Queue& queue) {
  const SlotReader& slots = compiled(queue.job).slot_reader;
  Bulk& bulk = evaluation_.parking.bulk_of(queue);
  bulk.contexts.set_base(0);
  Spool contexts(std::move(queue.contexts));
  Spool::Reader reader(contexts, Spool::Reader::Mode::consume);
  for (std::string_view record; reader.next(record); spill_policy_.check())
    bulk.contexts.add(partitioner_(slots.probe_rows(record), bulk), record);
}

/// The later queues of the same node that can share the tables of a join, as a key and a reference to it do.
std::vector<Queue*> JobRunner::companions_of(Queue& first) {
  std::vector<Queue*> queues{&first};
  const std::vector<Index*> joined = indexes_to_join(first);
  for (Queue* later = first.next; later != nullptr && !joined.empty(); later = later->next) {
    const auto is_still_fed = [&](plan::TapId tap) {
      const plan::JobId feeder = program_.taps[tap].feeder;
      return feeder > first.job && feeder < later->job;
    };
    const std::vector<Index*> others = indexes_to_join(*later);
    if (std::ranges::find_first_of(joined, others) != joined.end() &&
        std::ranges::none_of(program_.jobs[later->job].held, is_still_fed))
      queues.push_back(later);
  }
  return queues;
}

void JobRunner::probe_in_bulk(Queue& first) {
  const std::vector<Queue*> queues = companions_of(first);
  for (Queue* queue : queues) {
    const Booking booking(account_of_job(queue->job));
    move_to_bulk(*queue);
    catch_up_for(*queue);
  }
  for (const Queue* queue : queues) {
    for (Index* index : indexes_to_join(*queue)) index->prepare_join();
    queue->bulk->contexts.seal();
    spill_policy_.check();
  }
  const std::size_t for_sorters = space_.file.budget().limit() / 16;
  std::deque<BulkProbe::Load> loads;
  for (Queue* queue : queues)
    loads.emplace_back(program_.jobs[queue->job], *queue->bulk, indexes_to_join(*queue), space_.file,
                       for_sorters / queues.size());
  BulkProbe probe(program_, attribute_ids_, evaluation_, space_, monitor_, loads);
  const std::size_t room = spill_policy_.make_room(probe.wanted_memory() + for_sorters);
  probe.run(room - std::min(for_sorters, room / 2));

  for (std::size_t number = 0; number < queues.size(); ++number) {
    const Booking booking(account_of_job(queues[number]->job));
    tallies_[loads[number].job.rule].matched += loads[number].matched;
    refill(*queues[number], loads[number].rest);
  }
}

void JobRunner::refill(Queue& queue, Sorter& rest) {
  const std::unique_ptr<Bulk> bulk = std::move(queue.bulk);
  bulk->contexts.clear();
  const SlotReader& slots = compiled(queue.job).slot_reader;
  Bases bases(bulk->bases);
  rest.drain([&](const Sorter::Rank& rank, std::string_view record) {
    if (rank[1] != 0) record = made_absolute(slots, record, bases.at(rank[1]));
    queue.contexts.add(record);
    spill_policy_.check();
  });
  queue.is_sorted = queue.has_probed = true;
}

void JobRunner::drain(Queue& queue, const std::function<void(const ParkedContext&)>& visit) {
  const Compiled& job = compiled(queue.job);
  current_ = &job;
  const SlotReader& slots = job.slot_reader;
  Spool contexts(std::move(queue.contexts));
  const std::unique_ptr<Bulk> bulk = std::move(queue.bulk);
  Spool::Reader few(contexts, Spool::Reader::Mode::consume);
  for (std::string_view record; few.next(record);) visit(slots.load(record, evaluation_));
  if (bulk == nullptr) return;

  bulk->contexts.seal();
  buffer::PartitionedSpool::Reader many(space_.file.budget());
  for (std::size_t partition = 0; partition < buffer::partition_count; ++partition) {
    Bases bases(bulk->bases);
    many.records(bulk->contexts, partition, [&](std::uint64_t base, std::string_view record) {
      visit(slots.load(base != 0 ? made_absolute(slots, record, bases.at(base)) : record, evaluation_));
    });
  }
}

std::string_view JobRunner::made_absolute(const SlotReader& slots, std::string_view record,
                                          const ChunkBase& base) {
  const std::string_view relative = slots.load(record, evaluation_).locator;
  Locator locator = Locator::read(relative);
  locator.order += base.order;
  locator.place.position.line += base.line;
  const std::string_view path = std::exchange(locator.rest, base.spine_path);
  rewritten_.assign(record.substr(0, record.size() - relative.size()));
  rewritten_.commit(locator.write(rewritten_.prepare(Locator::room + locator.rest.size())));
  evaluation_.nodes.append_shifted(path, base.siblings, rewritten_);
  return rewritten_.view();
}

std::vector<QueueDelta> JobRunner::take_deltas() {
  std::vector<QueueDelta> deltas;
  for (Depth depth = evaluation_.nodes.spine(); depth != no_depth; --depth) {
    for (Queue* queue = evaluation_.nodes[depth].queues; queue != nullptr; queue = queue->next) {
      Bulk& bulk = *queue->bulk;
      if (!bulk.contexts.empty())
        deltas.push_back({queue->job, depth, queue->latest, bulk.has_many_keys, bulk.contexts.take()});
    }
  }
  return deltas;
}

void JobRunner::merge(QueueDelta& delta, const ChunkBase& base) {
  Compiled& job = compiled(delta.job);
  current_ = &job;
  if (delta.contexts.runs.empty()) {
    return buffer::PartitionedSpool::for_each_record(delta.contexts, [&](std::string_view record) {
      const ParkedContext context =
          job.slot_reader.load(made_absolute(job.slot_reader, record, base), evaluation_);
      park_again(job, delta.depth, context, Locator::read(context.locator));
    });
  }
  Bulk& bulk =
      evaluation_.parking.bulk_of(evaluation_.parking.queue_for(delta.job, delta.depth, delta.latest));
  bulk.has_many_keys |= delta.has_many_keys;
  bulk.contexts.append(std::move(delta.contexts));
  record_.clear();
  buffer::RecordWriter writer(record_);
  list_fields(writer, base, nullptr);
  bulk.bases.add(record_.view());
}

void JobRunner::tend_indexes() {
  for (Queue& queue : evaluation_.parking.queues()) {
    if (queue.bulk == nullptr) continue;
    for (const plan::TapId tap : program_.jobs[queue.job].held) {
      Index* const index =
          program_.taps[tap].peeked ? index_behind(evaluation_.taps[tap], queue.depth) : nullptr;
      // When the orders follow the customers, it is cheaper to let them peek than to park them all.
      const std::uint64_t parked = queue.count() - queue.bulk->reviewed;
      if (index == nullptr || index->log().empty() || parked < space_.cached_keys) continue;
      if (!index->has_rested() && parked < 2 * index->log().count()) continue;
      queue.bulk->reviewed = queue.count();
      const Booking booking(account_of_job(program_.taps[tap].feeder));
      index->catch_up();
    }
  }
  for (Store& store : evaluation_.taps.stores()) {
    if (store.index == nullptr || !store.index->is_behind()) continue;
    const Booking booking(account_of_job(store.tap.tap.feeder));
    store.index->compact();
  }
}

}  // namespace xcsl::stream
