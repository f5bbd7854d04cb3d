// Answers questions to an index that is behind. A partition that does not fit in memory is split again with
// another hash function. A key's many rows are set apart once, and its questions are answered with the place
// of those. All I/O is sequential within blocks, and memory is one table plus a block for each partition.

#include <array>
#include <deque>
#include <map>

#include "buffer/group_rows.hpp"
#include "buffer/index.hpp"

namespace xcsl::buffer {
namespace {

constexpr std::size_t most_partitions = 256;
constexpr std::size_t cached_table = std::size_t{2} << 20;
constexpr std::size_t entry_overhead = 32;
constexpr std::size_t bytes_per_row = 32;
constexpr std::size_t overflow_cache = std::size_t{64} << 10;
constexpr std::size_t ticket_window = 2048;
constexpr std::uint64_t records_per_heartbeat = 1 << 14;

using Reading = Spool::Reader::Mode;

std::string_view key_of_item(std::string_view record) { return ByteReader(record).sized(); }

std::string_view key_of_question(std::string_view record) {
  ByteReader in(record);
  in.varint();
  return in.rest();
}

}  // namespace

class Index::Join {
 public:
  Join(Index& index, const Allowance& allowance)
      : index_(index),
        allowance_(allowance),
        table_limit_(allowance.memory / 4),
        table_(index.space_.file.budget(), index.aggregate_),
        record_(index.space_.file.budget()) {}

  Spool run(Spool& questions) {
    Vector<Spool> parts(record_.budget());
    parts.reserve(partition_count);
    std::array<std::size_t, partition_count> part_of{};  // from 1; only partitions with questions have one
    {
      Spool::Reader reader(questions, Reading::consume);
      for (std::string_view question; reader.next(question); beat()) {
        std::size_t& part = part_of[partition_of(table_.hash(key_of_question(question)))];
        if (part == 0) {
          parts.push_back(spool());
          part = parts.size();
        }
        parts[part - 1].add(question);
      }
    }
    for (Spool& part : parts) part.spill();
    PartitionedSpool::Reader reader(record_.budget());
    for (std::size_t partition = 0; partition < partition_count; ++partition) {
      if (part_of[partition] == 0) continue;
      Spool& part = parts[part_of[partition] - 1];
      part = join_partition(reader, partition, part);
      allowance_.heartbeat();
    }
    return merge(parts);
  }

 private:
  using Router = std::function<std::size_t(std::string_view record)>;

  static Router by_hash(std::string_view (*key_of)(std::string_view), unsigned salt, std::size_t count) {
    return [=, hash = KeyHasher(salt)](std::string_view record) {
      return (hash(key_of(record)) >> 32) * count >> 32;
    };
  }

  std::size_t partitions_for(const Spool& items) const {
    const std::size_t most =
        std::clamp<std::size_t>(allowance_.memory / 3 / index_.space_.file.block_size(), 2, most_partitions);
    const std::uint64_t weight = items.size() + items.count() * entry_overhead;
    return std::min<std::uint64_t>(weight / std::min(table_limit_ / 2 + 1, cached_table) + 1, most);
  }

  Spool spool() const {
    Spool on_disk(index_.space_.file);
    on_disk.spill();
    return on_disk;
  }

  Vector<Spool> spools(std::size_t count) const {
    Vector<Spool> made(index_.space_.file.budget());
    made.reserve(count);
    while (made.size() < count) made.push_back(spool());
    return made;
  }

  void beat() {
    if (++records_ % records_per_heartbeat == 0) allowance_.heartbeat();
  }

  void scatter(Spool& from, Reading mode, Vector<Spool>& to, const Router& route) {
    Spool::Reader reader(from, mode);
    for (std::string_view record; reader.next(record); beat()) to[route(record)].add(record);
    for (Spool& part : to) part.spill();
  }

  Spool join_partition(PartitionedSpool::Reader& reader, std::size_t partition, Spool& questions) {
    table_.clear();
    if (build_table(reader, index_.log_, partition, table_, table_limit_)) return look_up(questions);
    table_.release();
    Spool items = spool();
    reader.records(index_.log_, partition, [&](std::uint64_t, std::string_view item) {
      items.add(item);
      beat();
    });
    items.spill();
    return join(items, questions, 1);
  }

  Spool join_each(Vector<Spool>& items, Spool& questions, unsigned salt) {
    Vector<Spool> parts = spools(items.size());
    scatter(questions, Reading::consume, parts, by_hash(key_of_question, salt, parts.size()));
    for (std::size_t i = 0; i < parts.size(); ++i) parts[i] = join(items[i], parts[i], salt + 1);
    return merge(parts);
  }

  Spool join(Spool& items, Spool& questions, unsigned salt) {
    if (questions.empty()) return spool();
    if (build(items)) return look_up(questions);

    Bytes heaviest(index_.space_.file.budget());
    bool is_hot = false;
    table_.for_each([&](std::string_view key, const Group& group) {
      if (index_.aggregate_.appends && (table_.size() == 1 || group.data.size() > table_limit_ / 8)) {
        heaviest.assign(key);
        is_hot = true;
      }
    });
    table_.release();
    if (is_hot) return set_apart(heaviest.view(), items, questions, salt);
    Vector<Spool> parts = spools(std::max<std::size_t>(partitions_for(items), 2));
    scatter(items, Reading::keep, parts, by_hash(key_of_item, salt, parts.size()));
    return join_each(parts, questions, salt);
  }

  /// Gives up when the table outgrows its limit, unless no split could help.
  bool build(Spool& items) {
    table_.clear();
    table_.reserve(std::min<std::uint64_t>(items.count(), table_limit_ / 4 / entry_overhead));
    Spool::Reader reader(items);
    for (std::string_view record; reader.next(record); beat()) {
      ByteReader in(record);
      Group group;
      const std::string_view key = index_.aggregate_.read(in, group);
      table_.add(key, group);
      if (table_.weight() > table_limit_ && (table_.size() > 1 || index_.aggregate_.appends)) return false;
    }
    return true;
  }

  void reply(Spool& answers, std::string_view question, const Group& group) {
    const std::string_view key = key_of_question(question);
    record_.assign(question.substr(0, question.size() - key.size()));
    index_.write_answer(record_, key, group);
    answers.add(record_.view());
  }

  PagedBytes& overflow() {
    if (index_.overflow_ == nullptr) {
      SpillFile& file = index_.space_.file;
      index_.overflow_ = std::make_unique<PagedBytes>(file, std::min(overflow_cache, allowance_.memory / 16));
    }
    return *index_.overflow_;
  }

  Group referring_to(const Overflow& rows, Group group) {
    group.data = {reinterpret_cast<const char*>(&rows), sizeof rows};
    group.overflow = &overflow();
    return group;
  }

  Spool look_up(Spool& questions) {
    std::map<const char*, Overflow> set_apart;
    Spool answers = spool();
    Spool::Reader reader(questions, Reading::consume);
    for (std::string_view question; reader.next(question); beat()) {
      const GroupTable::Entry entry = table_.find(key_of_question(question));
      Group group = entry ? entry.group() : Group{};
      if (index_.aggregate_.appends && group.data.size() > index_.space_.scanned_rows * bytes_per_row) {
        const auto [rows, is_new] = set_apart.try_emplace(group.data.data());
        if (is_new) rows->second = {overflow().append(group.data), group.data.size()};
        group = referring_to(rows->second, group);
      }
      reply(answers, question, group);
    }
    answers.spill();
    return answers;
  }

  Spool set_apart(std::string_view hot, Spool& items, Spool& questions, unsigned salt) {
    Overflow rows{overflow().size()};
    Group group = referring_to(rows, {});
    Spool other_items = spool();
    {
      Spool::Reader reader(items);
      for (std::string_view record; reader.next(record); beat()) {
        ByteReader in(record);
        Group item;
        const bool is_hot = index_.aggregate_.read(in, item) == hot;
        is_hot ? void(overflow().append(item.data)) : other_items.add(record);
        group.count += is_hot ? item.count : 0;
      }
    }
    rows.size = overflow().size() - rows.at;
    other_items.spill();

    Vector<Spool> answers = spools(2);
    Spool other_questions = spool();
    {
      Spool::Reader reader(questions, Reading::consume);
      for (std::string_view question; reader.next(question); beat()) {
        key_of_question(question) == hot ? reply(answers[0], question, group) : other_questions.add(question);
      }
    }
    answers[0].spill();
    other_questions.spill();
    answers[1] = join(other_items, other_questions, salt);
    return merge(answers);
  }

  /// Tickets are dense, so a part goes into the bucket of its next ticket, which is far cheaper than a heap.
  Spool merge(Vector<Spool>& parts) {
    table_.release();
    struct Head {
      explicit Head(Spool& part) : reader(part, Reading::consume) {}
      Spool::Reader reader;
      std::string_view record;
      std::uint64_t ticket = 0;
      Head* next = nullptr;  // in its bucket
    };
    std::deque<Head> heads;
    std::vector<Head*> buckets(ticket_window);
    std::vector<Head*> beyond;
    std::uint64_t window_end = 0;
    const auto place = [&](Head* head) {
      if (head->ticket >= window_end) return beyond.push_back(head);
      head->next = std::exchange(buckets[head->ticket % ticket_window], head);
    };
    const auto advance = [&](Head* head) {
      if (!head->reader.next(head->record)) return;
      head->ticket = ByteReader(head->record).varint();
      place(head);
    };
    for (Spool& part : parts) advance(&heads.emplace_back(part));

    Spool merged = spool();
    while (!beyond.empty()) {
      const std::vector<Head*> waiting = std::exchange(beyond, {});
      std::uint64_t ticket = (*std::min_element(waiting.begin(), waiting.end(), [](Head* a, Head* b) {
                               return a->ticket < b->ticket;
                             }))->ticket;
      window_end = ticket + ticket_window;
      std::for_each(waiting.begin(), waiting.end(), place);
      for (; ticket < window_end; ++ticket) {
        for (Head*& first = buckets[ticket % ticket_window]; first != nullptr; beat()) {
          Head* const head = std::exchange(first, first->next);
          merged.add(head->record);
          advance(head);
        }
      }
    }
    merged.spill();
    return merged;
  }

  Index& index_;
  const Allowance& allowance_;
  std::size_t table_limit_;
  GroupTable table_;
  Bytes record_;
  std::uint64_t records_ = 0;
};

Spool Index::answer(Spool& questions, const Allowance& allowance) {
  if (tables_ != nullptr || first_.size() > 0) spill();
  log_.seal();
  return Join(*this, allowance).run(questions);
}

}  // namespace xcsl::buffer
