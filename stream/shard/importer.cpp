#include "stream/shard/importer.hpp"

#include "stream/common/node_path.hpp"
#include "stream/input/scan/name_table.hpp"
#include "stream/store/origin.hpp"

namespace xcsl::stream::shard {
namespace {

class Importer {
 public:
  Importer(const plan::Program& program, const Schedule& schedule, unsigned partition, Buckets buckets,
           Pass& pass)
      : program_(program),
        schedule_(schedule),
        partition_(partition),
        buckets_(buckets),
        pass_(pass),
        engine_(pass.engine()),
        taps_(engine_.state().taps),
        path_(engine_.spill_file().budget()) {}

  void begin() {
    const Round& round = schedule_.round();
    for (const plan::TapId tap : round.read) {
      // Without keys, the root's one group has come to all partitions.
      if (program_.taps[tap].keyed) make_partial(store_of(taps_, taps_[tap], Item::Table::root));
      if (!program_.taps[tap].at_root) make_partial(store_of(taps_, taps_[tap], Item::Table::archive));
    }
    for_each_unsorted_store([](Store& store) { ++store.pending; });
  }

  void import_file(StepFile& file, const Provenance& from) {
    using Kind = Topic::Kind;
    const Round& round = schedule_.round();
    for (const plan::TapId tap : round.answered) import_items(file, from, {Kind::items, tap}, buckets_);
    for (const plan::TapId tap : round.summed) import_items(file, from, {Kind::addends, tap}, buckets_);
    for (const plan::TapId tap : round.read) {
      import_items(file, from, {Kind::items, tap}, buckets_);
      import_items(file, from, {Kind::answers, tap}, buckets_);
      import_items(file, from, {Kind::totals, tap}, {});
      if (from.round > 0 && from.number == partition_) note_fetched(file, tap);
    }
    names_.clear();
    for (const plan::JobId job : round.jobs) {
      if (schedule_.parked_in(job) == from.round && file.manifest.open.parked.contains(job))
        import_contexts(file, from, job);
    }
    engine_.runner().tend_indexes();
  }

  void end() {
    for_each_unsorted_store([&](Store& store) {
      --store.pending;
      Taps::settle(store);
      engine_.spill_policy().check();
    });
  }

 private:
  void make_partial(Store& store) {
    store.fetched = std::make_unique<buffer::Index>(engine_.space(), aggregate_of(plan::Fold::count),
                                                    buffer::Index::Mode::prompt);
  }

  /// While an item is pending, a store holds the others back, and at last adds them in document order.
  void for_each_unsorted_store(const std::function<void(Store&)>& visit) {
    const Round& round = schedule_.round();
    for (const auto* taps : {&round.read, &round.answered, &round.summed}) {
      for (const plan::TapId tap : *taps) {
        if (!plan::is_ordered(program_.taps[tap].fold) || !schedule_.is_out_of_order(tap)) continue;
        for (const Item::Table table : {Item::Table::root, Item::Table::archive})
          visit(store_of(taps_, taps_[tap], table));
      }
    }
  }

  void import_items(StepFile& file, const Provenance& from, Topic topic, Buckets buckets) {
    TapState& tap = taps_[topic.id];
    const Booking booking(account_of_job(tap.tap.feeder));
    file.records.for_each(topic, buckets, [&](std::string_view record) {
      Item item = Item::read(record, tap);
      if (!item.group.origin.empty() && from.first_input > 0) {
        Place place = Origin::decode(item.group.origin);
        place.input += from.first_input;
        item.group.origin = origin_.encode(place);
      }
      Store& store = store_of(taps_, tap, item.table);
      if (item.table == Item::Table::problem_of_all_keys) {
        taps_.add_problem(store, 0, std::nullopt, item.group.data, engine_.state().scratch);
      } else if (Item::is_problem(item.table)) {
        taps_.add_problem_under(store, item.key, item.group.data);
      } else {
        taps_.add_under(store, item.key, item.order != 0 ? item.order : from.first_order, item.group);
      }
      engine_.spill_policy().check();
    });
  }

  /// All that this partition has asked for has been answered, if only by silence.
  void note_fetched(StepFile& file, plan::TapId tap) {
    file.records.for_each({Topic::Kind::questions, tap}, {}, [&](std::string_view record) {
      const Question question = Question::read(record);
      store_of(taps_, taps_[tap], question.table).fetched->add(question.key, {.count = 1});
      engine_.spill_policy().check();
    });
  }

  void learn_names(const Manifest& manifest) {
    for (const auto& [id, qualified, uri] : manifest.names) {
      names_.resize(std::max<std::size_t>(names_.size(), id + 1));
      engine_.state().nodes.learn_name(names_[id] = &pass_.names().intern(qualified, uri));
    }
  }

  void import_contexts(StepFile& file, const Provenance& from, plan::JobId job) {
    const Booking booking(account_of_job(job));
    if (names_.empty()) learn_names(file.manifest);
    const Name* latest = nullptr;
    std::uint64_t before_latest = 0;
    const auto siblings_before = [&](plan::NodeKind kind, const Name* name) {
      if (name == nullptr || name != std::exchange(latest, name)) {
        latest = name;
        before_latest = from.siblings_before(step_name(kind, name != nullptr ? name->qualified : ""));
      }
      return before_latest;
    };
    const JobRunner::Relocation relocate = [&](Locator& locator) {
      locator.order += from.first_order;
      locator.place.input += from.first_input;
      if (program_.jobs[job].tap) return;
      char* const path = path_.prepare(buffer::longest_varint * locator.rest.size());
      locator.rest = {path, OpenNodes::write_translated(path, locator.rest, names_, siblings_before)};
    };
    file.records.for_each({Topic::Kind::contexts, job}, buckets_,
                          [&](std::string_view record) { engine_.runner().adopt(job, record, relocate); });
  }

  const plan::Program& program_;
  const Schedule& schedule_;
  const unsigned partition_;
  const Buckets buckets_;
  Pass& pass_;
  Engine& engine_;
  Taps& taps_;
  std::vector<const Name*> names_;  // by the ids of the file at hand
  Origin origin_;
  buffer::Bytes path_;
};

}  // namespace

void import_round(const RunPlan& run, const plan::Program& program, const History& history,
                  unsigned partition, Pass& pass) {
  Importer importer(program, history.schedule(), partition, run.buckets_of(partition), pass);
  importer.begin();
  history.for_each([&](StepFile& file, const Provenance& from) { importer.import_file(file, from); });
  importer.end();
}

}  // namespace xcsl::stream::shard
