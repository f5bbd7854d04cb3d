// What the cases of tests/cases/shards.md cannot reach from outside.

#include <fmt/format.h>
#include <gmock/gmock.h>

#include <random>

#include "stream/shard/file/fields.hpp"
#include "stream/shard/order_ranges.hpp"
#include "support/planned_run.hpp"
#include "support/scratch_folder.hpp"
#include "support/sharded_run.hpp"

namespace xcsl::tests {
namespace {

using namespace stream::shard;
using testing::HasSubstr;
using testing::ThrowsMessage;

TEST(OrderRanges, AscendAndMostlyStayAsFilesComeAndGo) {
  std::mt19937_64 random(1);
  for (const std::uint64_t largest : {std::uint64_t{1} << 20, std::uint64_t{1} << 38}) {
    std::vector<RangeRequest> files;
    std::size_t moved = 0;
    constexpr std::size_t days = 300;
    for (std::size_t day = 0; day < days; ++day) {
      const auto anywhere = [&](std::size_t among) {
        return files.begin() + static_cast<std::ptrdiff_t>(random() % among);
      };
      if (files.size() > 50) files.erase(anywhere(files.size()));
      files.insert(day % 3 == 0   ? files.end()
                   : day % 3 == 1 ? files.begin()
                                  : anywhere(files.size() + 1),
                   {random() % largest});
      if (day % 50 == 49) std::iter_swap(anywhere(files.size()), anywhere(files.size()));
      const std::vector<std::uint64_t> firsts = assign_ranges(files);
      std::uint64_t reached = lowest_order;
      for (std::size_t number = 0; number < files.size(); ++number) {
        RangeRequest& file = files[number];
        ASSERT_GT(firsts[number], reached);
        moved += file.used && file.used->first != firsts[number] ? 1 : 0;
        reached = firsts[number] + 2 * file.size;
        file.used = {firsts[number], reached};
      }
      ASSERT_LT(reached, highest_order);
    }
    EXPECT_LT(moved, largest >> 30 == 0 ? days / 4 : 5 * days);
  }
}

TEST(OrderRanges, LeaveRoomForDailyFilesInTheMiddle) {
  std::vector<RangeRequest> files(2, {1'000'000});
  for (std::size_t day = 0; day < 100; ++day) {
    const std::vector<std::uint64_t> firsts = assign_ranges(files);
    for (std::size_t number = 0; number < files.size(); ++number) {
      ASSERT_EQ(files[number].used.value_or(OrderRange{firsts[number]}).first, firsts[number]) << day;
      files[number].used = {firsts[number], firsts[number] + 2 * files[number].size};
    }
    files.insert(files.end() - 1, {1'000'000});
  }
}

TEST(OrderRanges, LastForYearsOfDailyFiles) {
  constexpr std::uint64_t size = std::uint64_t{1} << 30;
  for (const std::size_t kept : {7, 1000}) {
    std::vector<RangeRequest> files;
    for (std::size_t day = 0; day < 1000; ++day) {
      if (files.size() == kept) files.erase(files.begin());
      files.push_back({size});
      const std::vector<std::uint64_t> firsts = assign_ranges(files);
      ASSERT_EQ(files.front().used.value_or(OrderRange{firsts.front()}).first, firsts.front()) << day;
      files.back().used = {firsts.back(), firsts.back() + 20 * size};
    }
  }
}

std::string contents_of(const std::string& path, std::uint64_t identity, Buckets buckets = {}) {
  SealedReader file(path, identity);
  std::string text(file.own_bytes());
  file.for_each({Topic::Kind::items, 1}, buckets,
                [&](std::string_view record) { text.append(" ").append(record); });
  return text;
}

void write_sample(const std::string& path, const ScratchFolder& folder, std::string_view own_bytes) {
  SealedWriter file(path, folder.path(), 7);
  file.append({Topic::Kind::items, 1}, 3, "\1a\1b");
  file.append({Topic::Kind::items, 1}, 200, "\1c");
  file.append({Topic::Kind::items, 1}, 2, "\1d");
  file.publish(own_bytes);
}

TEST(SealedFile, GivesTheBucketsThatAreAskedFor) {
  const ScratchFolder folder;
  const std::string path = folder.path() + "/file";
  write_sample(path, folder, "first");
  write_sample(path, folder, "twin");
  EXPECT_EQ(contents_of(path, 7), "first a b c d");
  EXPECT_EQ(contents_of(path, 7, {0, 3}), "first d");
  EXPECT_EQ(contents_of(path, 7, {3, 200}), "first a b");
  EXPECT_THROW(contents_of(path, 8), WorkError);
}

TEST(SealedFile, IsRefusedWithAnyByteChangedOrCutOff) {
  const ScratchFolder folder;
  write_sample(folder.path() + "/file", folder, "own");
  std::ifstream file(folder.path() + "/file", std::ios::binary);
  const std::string sound(std::istreambuf_iterator<char>(file), {});
  ASSERT_GT(sound.size(), 50);
  for (std::size_t at = 0; at < sound.size(); ++at) {
    std::string changed = sound;
    changed[at] ^= 1;
    EXPECT_THROW(contents_of(folder.write("changed", changed), 7), WorkError) << at;
    EXPECT_THROW(contents_of(folder.write("cut", sound.substr(0, at)), 7), WorkError) << at;
  }
}

TEST(Steps, RefuseThePlanOfAnotherVersion) {
  const ScratchFolder folder;
  SealedWriter(folder.path() + "/plan", folder.path(), 0)
      .publish(encoded(std::string("0.0.7"), std::string()));
  EXPECT_THAT([&] { RunPlan::load(folder.path()); },
              ThrowsMessage<WorkError>(HasSubstr("planned by xcsl-stream 0.0.7")));
}

plan::RuleSet rule_on_rows(std::string_view test) {
  return load_text(
      fmt::format("<cs><constraint><selector selexp='row'/><cc>{}</cc><action/></constraint></cs>", test));
}

TEST(Steps, NoticeAFileThatWasMadeAgainAfterItWasRead) {
  const ScratchFolder folder;
  const plan::Plan plan = plan::make_plan(rule_on_rows("@to = //@id"), plan::Strategy::for_shards);
  stream::PassMonitor monitor;
  const StepSetting setting{plan, {.memory = std::size_t{48} << 20}, monitor};
  const RunPlan run = plan_run({.partitions = 1}, folder.path(), {folder.write("a.xml", "<row to='1'/>")});
  read_shard(run, setting, 0);
  resolve_partition(run, setting, 1, 0);
  EXPECT_TRUE(History(run, plan.program).is_finished());
  std::filesystem::remove(run.of_shard(run.shards[0]).path);
  read_shard(run, setting, 0);
  EXPECT_THAT([&] { History(run, plan.program); },
              ThrowsMessage<WorkError>(HasSubstr("do not belong together")));
}

// The random documents are too small for a key's rows to travel in pieces, or to be set apart on disk.
TEST(Steps, FetchTheManyRowsOfOneKey) {
  const ScratchFolder folder;
  std::vector<std::string> paths;
  for (int shard = 0; shard < 2; ++shard) {
    std::string text = "<t>";
    for (int row = 0; row < 400; ++row)
      text += fmt::format("<x k='{}' v='{:0>200}'/>", row % 4 == 0 ? row : 0, 2 * row + shard);
    for (int row = 0; row < 20; ++row)
      text += fmt::format("<row a='{}' b='{}' v='{}'/>", row % 3 * 4, row % 2 * 4, 37 * row);
    paths.push_back(folder.write(fmt::format("{}.xml", shard), text + "</t>"));
  }
  const plan::RuleSet rules = rule_on_rows(
      "count(//x[@k = current()/@a][contains(@v, current()/@v)]) &lt; count(//x[@k = "
      "current()/@b][contains(@v, current()/@v)])");
  const Outcome expected = run_pass(plan::make_plan(rules), {}, [&](stream::Pass& pass) {
    for (const std::string& path : paths) pass.read_file(path);
  });
  ASSERT_THAT(expected.rules[0].violations.size(), testing::AllOf(testing::Gt(0), testing::Lt(40)));
  for (const bool spills : {false, true}) {
    const ScratchFolder work;
    const ShardedOutcome found =
        run_in_shards(plan::make_plan(rules, plan::Strategy::for_shards), paths, work.path(), 8,
                      [&] { return stream::PassOptions{.spill_always = spills}; });
    EXPECT_EQ(found.outcome.error, "");
    EXPECT_TRUE(found.outcome.rules == expected.rules) << spills;
  }
}

}  // namespace
}  // namespace xcsl::tests
