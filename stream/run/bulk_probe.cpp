#include "stream/run/bulk_probe.hpp"

#include "buffer/partition_join.hpp"
#include "stream/common/accounts.hpp"
#include "stream/run/key_check.hpp"
#include "stream/store/locator.hpp"
#include "stream/store/slow_rules.hpp"

namespace xcsl::stream {
namespace {

/// Fewer are not worth waking another thread.
constexpr std::uint64_t contexts_per_worker = 2048;

}  // namespace

class BulkProbe::Worker {
 public:
  Worker(BulkProbe& owner, std::size_t memory)
      : owner_(owner),
        evaluation_(owner.shared_.nodes, owner.shared_.taps, owner.shared_.parking,
                    owner.shared_.deferred_probes, owner.space_, memory / 4,
                    owner.shared_.functions.context()),
        compiler_(owner.program_, owner.attribute_ids_, evaluation_.taps),
        join_(
            owner.space_.file, owner.indexes_, owner.probes_,
            [this](std::size_t load, std::string_view context) {
              return key_of(load, context).value_or(context);
            },
            memory),
        answers_(owner.space_.file.budget()),
        record_(owner.space_.file.budget()) {
    evaluation_.closing = owner.shared_.closing;
    evaluation_.document = owner.shared_.document;
    evaluation_.effort.on_costly = [this](std::string_view key, std::uint64_t steps) {
      SlowRules* const slow_rules = evaluation_.functions.context().slow_rules;
      if (slow_rules != nullptr)
        rules_[load_].is_slow = slow_rules->add(owner_.loads_[load_].job.rule, steps, key);
    };
    for (const Load& load : owner.loads_) {
      const plan::JobBody& body = load.job.parked;
      rules_.push_back({compiler_.compile(body.select),
                        compiler_.compile(body.test),
                        {load.job, evaluation_.taps},
                        KeyCheck::of(load.job, evaluation_.taps)});
      evaluation_.slots.resize(std::max(evaluation_.slots.size(), load.job.slots.size()));
    }
  }

  void probe(std::size_t partition) {
    // The rules take turns to pay for the tables that they share.
    const Booking booking(account_of(partition % rules_.size()));
    join_.run(partition, [this](std::size_t load, std::uint64_t base, std::string_view contexts) {
      probe(load, base, contexts);
    });
    const std::lock_guard lock(owner_.mutex_);
    for (std::size_t load = 0; load < rules_.size(); ++load)
      owner_.loads_[load].matched += std::exchange(rules_[load].matched, 0);
    if (owner_.shared_.ends_input) owner_.monitor_.resolved += std::exchange(dropped_, 0);
  }

 private:
  struct Rule {
    const Code* select;
    const Code* test;
    SlotReader slots;
    std::optional<KeyCheck> key_check;
    std::uint64_t matched = 0;
    bool is_slow = false;  // so its contexts are left to the engine, which can warn of that
  };

  Account account_of(std::size_t load) const { return account_of_rule(owner_.loads_[load].job.rule); }

  std::optional<std::string_view> key_of(std::size_t load, std::string_view context) const {
    return Partitioner::only_key(rules_[load].slots.probe_rows(context));
  }

  void probe(std::size_t load, std::uint64_t base, std::string_view contexts) {
    if (owner_.monitor_.stop) throw Stopped();
    const Booking booking(account_of(load));
    Rule& rule = rules_[load_ = load];
    evaluation_.joined.clear();
    evaluation_.hot_keys.clear();
    for (const buffer::Index* index : owner_.loads_[load].joined) {
      const auto number = std::ranges::find(owner_.indexes_, index) - owner_.indexes_.begin();
      if (const buffer::GroupTable* table = join_.table(number))
        evaluation_.joined.emplace_back(index, table);
      if (const buffer::HotKey* hot = join_.hot_key(number)) evaluation_.hot_keys.emplace_back(index, hot);
    }
    if (rule.key_check && probe_keys(load, *rule.key_check, base, contexts)) return;
    const bool looks_ahead = owner_.indexes_.empty() && rule.slots.begin();
    for (buffer::ByteReader in(contexts); !in.done();) {
      const std::string_view record = in.sized();
      if (looks_ahead) rule.slots.look_ahead(in.rest(), prefetcher_);
      probe_one(load, base, record);
    }
  }

  [[gnu::flatten, gnu::noinline]] void probe_one(std::size_t load, std::uint64_t base,
                                                 std::string_view record) {
    Rule& rule = rules_[load];
    const ParkedContext context = rule.slots.load(record, evaluation_);
    !rule.is_slow&& passes(rule, context.is_selected) ? void(++dropped_)
                                                      : keep(load, base, context, key_of(load, record));
  }

  /// Returns false, and has done nothing, unless the tap's index is final and at hand.
  [[gnu::flatten]] bool probe_keys(std::size_t load, const KeyCheck& test, std::uint64_t base,
                                   std::string_view contexts) {
    const Evaluation& e = evaluation_;
    const Store* const store = test.tap.at(e.closing);
    if (e.document != 0 || store == nullptr || store->depth != e.closing || store->pending > 0 ||
        store->has_problems)
      return false;
    const buffer::Index& index = *store->index;
    const buffer::GroupTable* const joined = e.joined_table(index);
    if ((index.is_behind() && joined == nullptr) || !e.hot_keys.empty()) return false;
    const auto scope = static_cast<double>(e.nodes.event(e.closing).order);
    const SlotReader& slots = rules_[load].slots;
    const Partition* const partition = e.taps.partition();

    struct Lookup {
      std::string_view record;
      std::string_view key;
      std::uint64_t hash;
      const buffer::GroupTable* table;
    };
    std::array<Lookup, 32> batch;  // NOLINT(cppcoreguidelines-pro-type-member-init)
    for (buffer::ByteReader in(contexts); !in.done();) {
      Lookup* end = batch.begin();
      while (end != batch.end() && !in.done()) {
        const std::string_view record = in.sized();
        const std::optional<std::string_view> key = Partitioner::only_key(slots.probe_rows(record));
        if (!key || record[0] != is_known_selected || (partition != nullptr && !partition->owns(0, *key)) ||
            (test.scope_slot && slots.number_of(record, *test.scope_slot) != scope)) {
          probe_one(load, base, record);
          continue;
        }
        const std::uint64_t hash = index.hasher()(*key);
        *end = {record, *key, hash, joined != nullptr ? joined : &index.table_for(hash)};
        (end++)->table->prefetch_slot(hash);
      }
      for (const Lookup& lookup : std::span(batch.begin(), end))
        lookup.table->prefetch_home_entry(lookup.hash);
      for (const Lookup& lookup : std::span(batch.begin(), end)) {
        test.holds(lookup.table->find(lookup.key, lookup.hash).count_or_zero())
            ? void(++dropped_)
            : probe_one(load, base, lookup.record);
      }
    }
    return true;
  }

  bool passes(Rule& rule, bool is_selected) {
    Evaluation& e = evaluation_;
    const buffer::Arena::Scope scratch(e.scratch);
    const auto is_settled = [&] { return e.blocked == no_depth && !e.problem; };
    e.problem.clear();
    e.blocked = no_depth;
    try {
      if (!is_selected && rule.select != nullptr && (!rule.select->test(e) || !is_settled()))
        return is_settled();
      if (!rule.test->test(e) || !is_settled()) return false;
    } catch (const std::exception&) {
      return false;  // It fails again when it runs by itself, and is explained then.
    }
    rule.matched += is_selected ? 0 : 1;
    return true;
  }

  [[gnu::noinline]] void keep(std::size_t load, std::uint64_t base, ParkedContext context,
                              std::optional<std::string_view> key) {
    answers_.clear();
    for (const auto& [index, table] : evaluation_.joined) {
      if (!key) break;
      if (evaluation_.hot_key(*index, *key) != nullptr) continue;
      const buffer::GroupTable::Entry entry = table->find(*key);
      const buffer::Group group = entry ? entry.group() : buffer::Group{};
      // A key's many rows are better fetched again than copied into each of its contexts.
      constexpr std::size_t longest_answer = 4096;
      if (group.data.size() > longest_answer) continue;
      record_.clear();
      index->write_answer(record_, *key, group);
      DeferredProbes::write_answer(answers_, index, record_.view());
    }
    context.answers = answers_.view();
    context.write(record_);
    const std::lock_guard lock(owner_.mutex_);
    owner_.loads_[load].rest.add({base + Locator::read(context.locator).order, base}, record_.view());
  }

  BulkProbe& owner_;
  Evaluation evaluation_;
  ClosureCompiler compiler_;
  std::vector<Rule> rules_;
  buffer::PartitionJoin join_;
  Prefetcher prefetcher_;
  buffer::Bytes answers_;
  buffer::Bytes record_;
  std::size_t load_ = 0;
  std::uint64_t dropped_ = 0;
};

BulkProbe::BulkProbe(const plan::Program& program, const AttributeIds& attribute_ids,
                     const Evaluation& shared, buffer::IndexSpace& space, PassMonitor& monitor,
                     std::deque<Load>& loads)
    : program_(program),
      attribute_ids_(attribute_ids),
      shared_(shared),
      space_(space),
      monitor_(monitor),
      loads_(loads) {
  for (const Load& load : loads) {
    probes_.push_back(&load.contexts);
    for (buffer::Index* index : load.joined) {
      if (std::ranges::count(indexes_, index) == 0) indexes_.push_back(index);
    }
  }
}

/// Its tables, which grow by doubling, and its reader.
std::size_t BulkProbe::memory_per_worker() const {
  std::uint64_t largest = 0;
  for (const buffer::Index* index : indexes_)
    largest = std::max(largest, index->weight_of_log() / buffer::partition_count);
  return 3 * largest * indexes_.size() + 32 * space_.file.block_size() + (std::size_t{256} << 10);
}

std::size_t BulkProbe::wanted_memory() const { return memory_per_worker() * space_.workers.count(); }

void BulkProbe::run(std::size_t memory) {
  std::uint64_t count = 0;
  for (const Load& load : loads_) count += load.contexts.count();
  for (const buffer::Index* index : indexes_) count += index->log().count();
  // To split partitions costs less than to leave the second core idle, but more than to leave the tenth.
  const std::size_t least = 32 * space_.file.block_size() + (std::size_t{256} << 10);
  const std::size_t affordable = std::max(memory / memory_per_worker(), memory / (4 * least));
  const std::size_t slots = std::clamp<std::size_t>(
      std::min<std::uint64_t>(affordable, count / contexts_per_worker), 1, space_.workers.count());
  std::vector<std::unique_ptr<Worker>> workers(slots);
  space_.workers.for_each(buffer::partition_count, slots, [&](std::size_t partition, unsigned slot) {
    if (workers[slot] == nullptr)
      workers[slot] = std::make_unique<Worker>(*this, memory / slots - std::min(least, memory / slots / 2));
    workers[slot]->probe(partition);
  });
}

}  // namespace xcsl::stream
