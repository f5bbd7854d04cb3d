#include <gtest/gtest.h>

#include <filesystem>
#include <map>
#include <random>

#include "buffer/index.hpp"
#include "buffer/sorter.hpp"
#include "support/scratch_folder.hpp"

namespace xcsl::buffer {
namespace {

/// Every test must leave nothing charged and no file in sight.
class Buffers : public testing::Test {
 protected:
  void TearDown() override {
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
    std::string data(group.data);
    if (group.overflow != nullptr) {
      for (const std::string& piece : read_all(*group.overflow, Spool::Reader::Mode::keep)) data += piece;
    }
    ASSERT_TRUE(data == expected[keys[ticket]]) << keys[ticket];
    ++ticket;
  }
  EXPECT_EQ(ticket, keys.size());
}

}  // namespace
}  // namespace xcsl::buffer
