#include <gtest/gtest.h>

#include <filesystem>
#include <map>
#include <random>
#include <set>

#include "buffer/group_rows.hpp"
#include "buffer/paged_map.hpp"
#include "buffer/partition_join.hpp"
#include "buffer/profiler.hpp"
#include "buffer/sorter.hpp"
#include "support/scratch_folder.hpp"

namespace xcsl::buffer {
namespace {

/// Every test must leave nothing charged and no file in sight.
class Buffers : public testing::Test {
 protected:
  ~Buffers() override {
    EXPECT_EQ(budget.used(), 0U);
    EXPECT_TRUE(std::filesystem::is_empty(folder.path()));
  }

  std::string random_bytes(std::size_t longest) {
    std::string bytes(random() % (longest + 1), '\0');
    for (char& byte : bytes) byte = static_cast<char>(random());
    return bytes;
  }

  static std::vector<std::string> read_all(Spool& spool, Spool::Reader::Mode mode) {
    std::vector<std::string> records;
    Spool::Reader reader(spool, mode);
    for (std::string_view record; reader.next(record);) records.emplace_back(record);
    return records;
  }

  std::mt19937_64 random{7};
  tests::ScratchFolder folder;
  Budget budget{std::size_t{1} << 20};
  SpillFile file{budget, folder.path()};
};

TEST_F(Buffers, ABudgetRefusesWhatDoesNotFit) {
  Bytes bytes(budget);
  bytes.reserve(budget.limit() / 2);
  EXPECT_THROW(bytes.reserve(budget.limit() + 1), OutOfBudget);
  EXPECT_EQ(bytes.capacity(), budget.limit() / 2);
}

TEST_F(Buffers, AnArenaIsRewoundToItsMark) {
  Arena arena(budget);
  const std::string_view kept = arena.copy("kept");
  for (int round = 0; round < 100; ++round) {
    const Arena::Scope scope(arena);
    for (int piece = 0; piece < 100; ++piece) arena.copy(random_bytes(2000));
  }
  EXPECT_EQ(kept, "kept");
  EXPECT_LT(arena.footprint(), budget.limit() / 16);
}

TEST_F(Buffers, ASpoolKeepsItsOrderWheneverItSpills) {
  for (const std::size_t spill_at : {0, 1, 150, 299, 300}) {
    Spool spool(file);
    std::vector<std::string> records;
    for (std::size_t i = 0; i < 300; ++i) {
      if (i == spill_at) spool.spill();
      spool.add(records.emplace_back(random_bytes(i % 50 == 0 ? 20'000 : 200)));
    }
    EXPECT_EQ(read_all(spool, Spool::Reader::Mode::keep), records);
    EXPECT_EQ(read_all(spool, Spool::Reader::Mode::consume), records);
    EXPECT_TRUE(spool.empty());
  }
  EXPECT_LT(file.peak_size(), file.bytes_written() / 2) << "freed blocks are used again";
}

TEST_F(Buffers, AFullDiskIsAnErrorThatNamesTheFolder) {
  Spool spool(file);
  spool.add("record");
  file.fail_after(0);
  try {
    spool.spill();
    ADD_FAILURE() << "no error";
  } catch (const SpillError& error) {
    EXPECT_NE(std::string(error.what()).find(folder.path() + ": No space left"), std::string::npos)
        << error.what();
  }
}

TEST_F(Buffers, PagedBytesAreReadAndWrittenAnywhereBeyondTheirCache) {
  PagedBytes pages(file, std::size_t{16} << 10);
  std::string expected;
  for (int step = 0; step < 2000; ++step) {
    const std::string bytes = random_bytes(900);
    const std::size_t at = random() % (expected.size() + 1);
    const std::size_t size = std::min(bytes.size(), expected.size() - at);
    std::string found(size, '\0');
    pages.read(at, size, found.data());
    ASSERT_EQ(found, expected.substr(at, size));
    pages.write(at, std::string_view(bytes).substr(0, size));
    expected.replace(at, size, bytes, 0, size);
    ASSERT_EQ(pages.append(bytes), expected.size());
    expected += bytes;
  }
  EXPECT_GT(file.bytes_written(), 0U);
}

TEST_F(Buffers, APagedMapGivesTheLastValueOfEachKey) {
  PagedMap map(file, std::size_t{16} << 10);
  Arena arena(budget);
  std::map<std::string, std::string> expected;
  for (int step = 0; step < 5000; ++step) {
    const Arena::Scope scope(arena);
    const std::string key = std::to_string(random() % 2000);
    const auto known = expected.find(key);
    ASSERT_EQ(map.find(key, arena), known != expected.end() ? std::optional(known->second) : std::nullopt);
    map.assign(key, expected[key] = random_bytes(100), arena);
  }
  map.clear();
  EXPECT_FALSE(map.find(expected.begin()->first, arena));
}

TEST_F(Buffers, ASorterIsStableOverManyRuns) {
  Sorter sorter(file, 4096);
  std::multimap<Sorter::Rank, std::string> expected;
  for (int i = 0; i < 20'000; ++i) {
    const auto added = expected.emplace(Sorter::Rank{random() % 50, random() % 3}, std::to_string(i));
    sorter.add(added->first, added->second);
  }
  std::vector<std::pair<const Sorter::Rank, std::string>> sorted;
  sorter.drain([&](const Sorter::Rank& rank, std::string_view record) { sorted.emplace_back(rank, record); });
  EXPECT_TRUE(std::equal(sorted.begin(), sorted.end(), expected.begin(), expected.end()));
}

TEST_F(Buffers, ASpilledIndexAnswersInOrderEvenForAKeyLargerThanMemory) {
  const Aggregate rows{
      .has_data = true, .appends = true, .merge = [](Cell& cell, const Group& later, Arena& arena) {
        cell.data.append(later.data, arena);
      }};
  Workers workers(2);
  IndexSpace space{file, workers};
  Index index(space, rows, Index::Mode::prompt);
  std::map<std::string, std::string> expected;
  for (int i = 0; i < 60'000; ++i) {
    const std::string key = i % 2 == 0 ? "hot" : std::to_string(random() % 9000);
    const std::string row = '\x40' + std::string(64, static_cast<char>(i));
    index.add(key, {.count = 1, .data = row});
    expected[key] += row;
    if (budget.available() < budget.limit() / 4) index.spill();
  }
  ASSERT_TRUE(index.is_behind());
  ASSERT_GT(expected["hot"].size(), budget.limit());

  std::vector<std::string> keys{"hot", "absent"};
  for (int i = 0; i < 3000; ++i) keys.push_back(std::to_string(random() % 9000));
  Spool questions(file);
  Bytes question(budget);
  for (std::size_t ticket = 0; ticket < keys.size(); ++ticket) {
    question.clear();
    question.put_varint(ticket);
    question.append(keys[ticket]);
    questions.add(question.view());
  }
  Spool answers = index.answer(questions, {budget.available(), [] {}});

  std::size_t ticket = 0;
  for (const std::string& answer : read_all(answers, Spool::Reader::Mode::consume)) {
    ByteReader in(answer);
    ASSERT_EQ(in.varint(), ticket);
    Group group;
    ASSERT_EQ(index.read_answer(in, group), keys[ticket]);
    std::string data;
    GroupRows pieces(group);
    for (std::string_view piece; pieces.next(piece);) data += piece;
    ASSERT_TRUE(data == expected[keys[ticket]]) << keys[ticket];
    ++ticket;
  }
  EXPECT_EQ(ticket, keys.size());
}

TEST_F(Buffers, APartitionKeepsItsOrderAndItsBasesThroughParcelsAndSpills) {
  using Records = std::vector<std::pair<std::uint64_t, std::string>>;
  Workers workers(3);
  PartitionedSpool whole(file);
  std::map<std::size_t, Records> expected;
  for (std::uint64_t base = 1; base <= 40; ++base) {
    PartitionedSpool part(file);
    part.set_base(base * 1000);
    for (int i = 0; i < 200; ++i) {
      const std::size_t partition = random() % 3 * 96;  // so that the first spill mixes them
      part.add(partition,
               expected[partition].emplace_back(base * 1000, random_bytes(i == 7 ? 9000 : 70)).second);
    }
    whole.append(part.take());
    if (base % 9 == 0) whole.spill(workers);
  }
  ASSERT_TRUE(whole.has_spilled());
  PartitionedSpool::Reader reader(budget);
  for (std::size_t partition = 0; partition < partition_count; ++partition) {
    Records found;
    reader.records(whole, partition,
                   [&](std::uint64_t base, std::string_view record) { found.emplace_back(base, record); });
    EXPECT_TRUE(found == expected[partition]) << partition;
    EXPECT_EQ(whole.has_any(partition), !found.empty());
  }
}

class Joins : public Buffers {
 protected:
  const Aggregate counts;
  Workers workers{1};
  IndexSpace space{file, workers};
  Index index{space, counts, Index::Mode::log_only};
  PartitionedSpool probes{file};
  const std::array<Index*, 1> indexes{&index};
  const std::array<const PartitionedSpool*, 1> spools{&probes};
};

TEST_F(Joins, GiveEachProbeItsWholeGroupInAnyMemory) {
  std::map<std::string, std::uint64_t> expected;
  for (int i = 0; i < 5000; ++i) {
    const std::string key = std::to_string(random() % 4000);
    index.add(key, {.count = 1});
    ++expected[key];
    const std::string probe = std::to_string(i);
    probes.add(partition_of(index.hasher()(probe)), probe);
    expected.try_emplace(probe, 0);
  }
  index.spill();
  probes.seal();
  for (const std::size_t memory : {std::size_t{600}, budget.limit()}) {
    PartitionJoin join(
        file, indexes, spools, [](std::size_t, std::string_view key) { return key; }, memory);
    std::map<std::string, std::uint64_t> found;
    const std::uint64_t written = file.bytes_written();
    for (std::size_t partition = 0; partition < partition_count; ++partition) {
      join.run(partition, [&](std::size_t, std::uint64_t, std::string_view keys) {
        ASSERT_NE(join.table(0), nullptr);
        for (ByteReader in(keys); !in.done();) {
          const std::string key(in.sized());
          EXPECT_TRUE(found.emplace(key, join.table(0)->find(key).count_or_zero()).second) << key;
        }
      });
    }
    EXPECT_TRUE(found == expected) << memory;
    EXPECT_EQ(file.bytes_written() > written, memory < budget.limit()) << "only what is too large is split";
  }
}

TEST_F(Joins, SetApartAKeyWhoseRowsFitInNoTable) {
  const Aggregate rows{
      .has_data = true, .appends = true, .merge = [](Cell& cell, const Group& later, Arena& arena) {
        cell.data.append(later.data, arena);
      }};
  Index rows_index(space, rows, Index::Mode::log_only);
  std::map<std::string, std::string> expected;
  for (int i = 0; i < 20000; ++i) {
    const std::string key = i % 2 == 0 ? "hot" : std::to_string(i % 2000);
    const std::string row = "\1" + std::to_string(i % 7);
    rows_index.add(key, {.count = 1, .data = row});
    expected[key] += row;
  }
  for (const auto& [key, data] : expected) probes.add(partition_of(rows_index.hasher()(key)), key);
  rows_index.spill();
  probes.seal();
  const std::array joined{&rows_index};
  PartitionJoin join(
      file, joined, spools, [](std::size_t, std::string_view key) { return key; }, 8000);
  std::map<std::string, std::string> found;
  for (std::size_t partition = 0; partition < partition_count; ++partition) {
    join.run(partition, [&](std::size_t, std::uint64_t, std::string_view keys) {
      ASSERT_NE(join.table(0), nullptr);
      for (ByteReader in(keys); !in.done();) {
        const std::string key(in.sized());
        ASSERT_TRUE(key != "hot" || join.hot_key(0) != nullptr);
        GroupRows pieces(key == "hot" ? join.hot_key(0)->group() : join.table(0)->find(key).group());
        for (std::string_view piece; pieces.next(piece);) found[key] += piece;
      }
    });
  }
  EXPECT_TRUE(found == expected);
}

TEST_F(Joins, WithFewProbesLeaveOutWhatTheyDoNotAskFor) {
  for (int i = 0; i < 8000; ++i) index.add(std::to_string(i / 2), {.count = 1});
  for (int i = 0; i < 5000; i += 10) {
    const std::string probe = std::to_string(i);
    probes.add(partition_of(index.hasher()(probe)), probe);
  }
  index.spill();
  probes.seal();
  PartitionJoin join(
      file, indexes, spools, [](std::size_t, std::string_view key) { return key; }, budget.limit());
  std::size_t answered = 0;
  std::size_t built = 0;
  for (std::size_t partition = 0; partition < partition_count; ++partition) {
    join.run(partition, [&](std::size_t, std::uint64_t, std::string_view keys) {
      built += join.table(0)->size();
      for (ByteReader in(keys); !in.done(); ++answered) {
        const std::string key(in.sized());
        EXPECT_EQ(join.table(0)->find(key).count_or_zero(), std::stoi(key) < 4000 ? 2U : 0U) << key;
      }
    });
  }
  EXPECT_EQ(answered, 500U);
  EXPECT_LT(built, 1000U);
}

TEST(Workers, RunEachStepOnceAndNoTwoInOneSlot) {
  Workers workers(4);
  std::array<std::vector<std::size_t>, 3> by_slot;
  workers.for_each(1000, by_slot.size(),
                   [&](std::size_t index, unsigned slot) { by_slot.at(slot).push_back(index); });
  std::multiset<std::size_t> all;
  for (const std::vector<std::size_t>& indexes : by_slot) all.insert(indexes.begin(), indexes.end());
  EXPECT_EQ(all.size(), 1000U);
  for (std::size_t index = 0; index < all.size(); ++index) EXPECT_EQ(all.count(index), 1U);
}

TEST(Workers, PassOnWhatAStepThrowsAndGoOnWorking) {
  Workers workers(3);
  const auto fail_once = [](std::size_t index, unsigned) {
    if (index == 50) throw std::range_error("step 50");
  };
  EXPECT_THROW(workers.for_each(100, 3, fail_once), std::range_error);
  std::atomic<int> done = 0;
  for (int task = 0; task < 20; ++task) workers.post([&](unsigned) { ++done; });
  workers.drain();
  EXPECT_EQ(done, 20);
}

TEST(Profiler, BooksTheTimeOfWorkersToTheAccountOfTheirLoop) {
  constexpr Account account = first_own_account;
  Profiler profiler;
  const Profiler::Shift shift(&profiler);
  const Booking booking(account);
  std::atomic<bool> was_seen = false;
  Workers(2).for_each(2, 2, [&](std::size_t, unsigned slot) {
    EXPECT_EQ(Booking::current(), account);
    // The owner's thread waits, so only the other can be seen at work.
    const Booking inner(slot == 0 ? waiting : account + 1);
    while (!was_seen) {
      if (profiler.shares().contains(account + 1)) was_seen = true;
    }
  });
  EXPECT_EQ(Booking::current(), account);
  double total = 0;
  for (const auto& [each, share] : profiler.shares()) total += each != waiting ? share : 0;
  EXPECT_DOUBLE_EQ(total, 1);
}

}  // namespace
}  // namespace xcsl::buffer
