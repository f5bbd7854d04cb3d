#include "stream/shard/questions.hpp"

#include "stream/shard/routing.hpp"

namespace xcsl::stream::shard {
namespace {

class Answerer {
 public:
  Answerer(const RunPlan& run, const History& history, unsigned partition, plan::TapId tap, Engine& engine,
           Exporter& exporter)
      : run_(run),
        history_(history),
        partition_(partition),
        id_(tap),
        tap_(engine.state().taps[tap]),
        engine_(engine),
        exporter_(exporter) {}

  void answer_from(buffer::Index* index, Item::Table table) {
    if (index == nullptr) return;
    const auto reply = [&](std::size_t asker, std::string_view key, const buffer::Group& group) {
      if (group.count > 0)
        exporter_.stage(run_.buckets_of(static_cast<unsigned>(asker)).begin, {table, key, group}, tap_);
    };
    // To send may spill the index, so only then is it certain where the groups are.
    exporter_.send({Topic::Kind::answers, id_}, [&] {
      if (index->is_behind()) return answer_by_join(*index, table, reply);
      for_each_question(table, [&](std::size_t asker, std::string_view key) {
        if (const buffer::GroupTable::Entry entry = index->find(key)) reply(asker, key, entry.group());
      });
    });
  }

 private:
  using Reply = std::function<void(std::size_t asker, std::string_view key, const buffer::Group&)>;

  void for_each_question(Item::Table table,
                         const std::function<void(std::size_t, std::string_view)>& visit) const {
    history_.for_each_in(history_.schedule().number() - 1, [&](StepFile& file, const Provenance& from) {
      file.records.for_each(
          {Topic::Kind::questions, id_}, run_.buckets_of(partition_), [&](std::string_view record) {
            const auto [asked, key] = Question::read(record);
            if (Item::is_archived(asked) != Item::is_archived(table)) return;
            visit(from.number, key);
            if (table != Item::Table::archive_problems) return;
            // A problem of a whole scope lies under the scope alone. To get it twice does no harm.
            visit(from.number, key.substr(0, buffer::varint_size(buffer::ByteReader(key).varint())));
          });
    });
  }

  void answer_by_join(buffer::Index& index, Item::Table table, const Reply& reply) {
    buffer::Budget& budget = engine_.spill_file().budget();
    buffer::Spool questions(engine_.spill_file());
    questions.spill();
    buffer::Bytes question(budget);
    for_each_question(table, [&](std::size_t asker, std::string_view key) {
      question.clear();
      question.put_varint(asker);
      question.append(key);
      questions.add(question.view());
    });
    if (questions.empty()) return;
    buffer::Spool answers =
        index.answer(questions, {engine_.spill_policy().make_room(budget.limit()), [] {}});
    buffer::Spool::Reader reader(answers, buffer::Spool::Reader::Mode::consume);
    for (std::string_view answer; reader.next(answer);) {
      buffer::ByteReader in(answer);
      const std::size_t asker = in.varint();
      buffer::Group group;
      const std::string_view key = index.read_answer(in, group);
      reply(asker, key, group);
    }
  }

  const RunPlan& run_;
  const History& history_;
  const unsigned partition_;
  const plan::TapId id_;
  const TapState& tap_;
  Engine& engine_;
  Exporter& exporter_;
};

}  // namespace

Questions::Questions(const RunPlan& run, unsigned partition, buffer::SpillFile& file)
    : seed_(run.seed),
      buckets_(run.buckets_of(partition)),
      asked_(file, file.budget().limit() / 16, buffer::Sorter::Ties::by_bytes),
      keys_(file.budget()),
      record_(file.budget()) {}

bool Questions::owns(std::uint64_t scope, std::string_view key) const {
  return buckets_.has(bucket_of(scope, key, seed_));
}

void Questions::ask(plan::TapId tap, std::uint64_t scope, std::string_view key) {
  ++count_;
  keys_.clear();
  const Question question = scope == 0
                                ? Question{Item::Table::root, key}
                                : Question{Item::Table::archive, Taps::archived_key(scope, key, keys_)};
  question.write(record_);
  asked_.add({tap, bucket_of(scope, key, seed_)}, record_.view());
}

void Questions::send(SealedWriter& file, OpenWork& open) {
  buffer::Sorter::Rank latest{};
  record_.clear();
  asked_.drain([&](const buffer::Sorter::Rank& rank, std::string_view question) {
    if (std::exchange(latest, rank) == rank && !record_.empty() &&
        buffer::ByteReader(record_.view()).sized() == question)
      return;
    record_.clear();
    record_.put_sized(question);
    const auto tap = static_cast<plan::TapId>(rank[0]);
    open.asked.insert(tap);
    file.append({Topic::Kind::questions, tap}, static_cast<unsigned>(rank[1]), record_.view());
  });
}

void answer_questions(const RunPlan& run, const History& history, unsigned partition, plan::TapId tap,
                      Engine& engine, Exporter& exporter) {
  using Table = Item::Table;
  TapState& state = engine.state().taps[tap];
  const Booking booking(account_of_job(state.tap.feeder));
  Answerer answerer(run, history, partition, tap, engine, exporter);
  if (const Store* const root = state.at(root_depth)) {
    if (root->index != nullptr) root->index->catch_up();
    answerer.answer_from(root->index.get(), Table::root);
    answerer.answer_from(root->problems_by_key.get(), Table::root_problems);
  }
  if (state.archive == nullptr) return;
  answerer.answer_from(state.archive->index.get(), Table::archive);
  answerer.answer_from(state.archive->problems_by_key.get(), Table::archive_problems);
}

}  // namespace xcsl::stream::shard
