#include "stream/shard/exporter.hpp"

#include "buffer/group_rows.hpp"
#include "stream/shard/routing.hpp"

namespace xcsl::stream::shard {

using Kind = Topic::Kind;
using Table = Item::Table;

static_assert(bucket_count == buffer::partition_count);

Exporter::Exporter(const RunPlan& run, const plan::Program& program, Engine& engine, SealedWriter& file,
                   OpenWork& open)
    : run_(run),
      program_(program),
      engine_(engine),
      file_(file),
      open_(open),
      staged_(engine.spill_file()),
      record_(engine.spill_file().budget()) {}

void Exporter::send(Topic topic, const std::function<void()>& produce) {
  buffer::Budget& budget = record_.budget();
  most_staged_ = engine_.spill_policy().make_room(budget.limit() / 2) / 2;
  produce();
  if (staged_.empty()) return;
  staged_.seal();
  buffer::PartitionedSpool::Reader reader(budget);
  for (unsigned bucket = 0; bucket < bucket_count; ++bucket) {
    reader.slices(staged_, bucket, [&](std::uint64_t, std::string_view records) {
      file_.append(topic, bucket, records);
      return true;
    });
  }
  staged_.clear();
}

void Exporter::stage(unsigned bucket, std::string_view record) {
  staged_.add(bucket, record);
  if (staged_.footprint() > most_staged_) staged_.spill(engine_.space().workers);
}

void Exporter::stage(unsigned bucket, const Item& item, const TapState& tap) {
  const std::size_t longest = engine_.spill_file().block_size();
  buffer::for_each_piece(item.aggregate(tap), item.group, longest, [&](const buffer::Group& piece) {
    Item{item.table, item.key, piece, item.order}.write(record_, tap);
    stage(bucket, record_.view());
  });
}

void Exporter::send_contexts(Queue& queue, std::uint64_t first_order, std::optional<unsigned> stay) {
  if (queue.count() == 0) return;
  const Booking booking(account_of_job(queue.job));
  open_.parked.insert(queue.job);
  const ContextRouter route(program_, program_.jobs[queue.job], run_.seed);
  send({Kind::contexts, queue.job}, [&] {
    engine_.runner().drain(queue, [&](const ParkedContext& context) {
      assert(context.answers.empty() && "answers hold pointers");
      Locator locator = Locator::read(context.locator);
      const unsigned bucket = stay ? *stay : route(engine_.state().slots, locator.order);
      locator.order -= first_order;
      record_.clear();
      char* const start = record_.prepare(context.room() + Locator::room + locator.rest.size());
      record_.commit(locator.write(context.write_start(start)));
      stage(bucket, record_.view());
    });
  });
}

void Exporter::stage_items(Store* store, Table table, std::optional<unsigned> bucket) {
  if (store == nullptr) return;
  Taps::drain(*store, [&](std::uint64_t order, std::string_view key, const buffer::Group& group) {
    const Item item{table, key, group, order};
    stage(bucket ? *bucket : bucket_of(item.scope(), key, run_.seed), item, store->tap);
  });
}

void Exporter::stage_problems(Store* store, Table table) {
  if (store == nullptr || store->problems_by_key == nullptr) return;
  store->problems_by_key->drain([&](std::string_view key, const buffer::Group& group) {
    const Item item{table, key, group};
    stage(bucket_of(item.scope(), key, run_.seed), item, store->tap);
  });
}

void Exporter::send_items(plan::TapId id, bool is_summed) {
  TapState& tap = engine_.state().taps[id];
  Store* const root = tap.at(root_depth);
  if (root == nullptr && tap.archive == nullptr) return;
  const Booking booking(account_of_job(tap.tap.feeder));
  const bool has_addends = !tap.tap.keyed && plan::is_ordered(tap.tap.fold) && !is_summed;
  send({Kind::items, id}, [&] {
    if (tap.tap.keyed) stage_items(root, Table::root);
    stage_problems(root, Table::root_problems);
    stage_items(tap.archive, Table::archive);
    stage_problems(tap.archive, Table::archive_problems);
  });
  send({Kind::addends, id}, [&] {
    if (has_addends) stage_items(root, Table::root, bucket_of(id + 1, {}, run_.seed));
    if (!staged_.empty()) open_.unsummed.insert(id);
  });
  send({Kind::totals, id}, [&] {
    if (!tap.tap.keyed && !has_addends) stage_items(root, Table::root, 0);
    if (root != nullptr && root->problem)
      stage(0, {Table::problem_of_all_keys, {}, {.count = 1, .data = root->problem.bytes()}}, tap);
  });
}

}  // namespace xcsl::stream::shard
