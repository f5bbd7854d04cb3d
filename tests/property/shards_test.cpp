// However the documents are divided into shards and the keys into partitions, the steps of a sharded run find
// what one pass over the collection finds.

#include <fmt/format.h>
#include <gtest/gtest.h>

#include "property/lengthened.hpp"
#include "property/trial.hpp"
#include "support/planned_run.hpp"
#include "support/setting.hpp"
#include "support/sharded_run.hpp"

namespace xcsl::tests {
namespace {

class RunInShards : public testing::TestWithParam<Language> {
 protected:
  void TearDown() override {
    if (!has_many_cases()) return;
    EXPECT_GT(sharded_rules_, all_rules_ / 2) << "too many rules were refused";
    EXPECT_GE(most_rounds_, 3) << "no partition had to ask another";
  }

  plan::RuleSet shardable_part(plan::RuleSet rules) {
    const plan::Plan whole = plan::make_plan(rules, plan::Strategy::for_shards);
    for (std::size_t rule = rules.rules.size(); rule-- > 0; ++all_rules_) {
      if (!whole.rule_plans[rule].why_not_sharded.empty())
        rules.rules.erase(rules.rules.begin() + static_cast<std::ptrdiff_t>(rule));
    }
    sharded_rules_ += rules.rules.size();
    return rules;
  }

  unsigned most_rounds_ = 0;

 private:
  std::size_t sharded_rules_ = 0;
  std::size_t all_rules_ = 0;
};

/// With other keys, and often with a document element that rules select, whose siblings are in other shards.
std::string another_shard(const std::string& document, std::mt19937_64& random) {
  std::string shard = lengthened(document, random, static_cast<int>(random() % 4));
  for (std::size_t at = shard.find('>', shard.find("<r ")); at < shard.size(); ++at) {
    if (shard[at] >= '1' && shard[at] <= '3' && random() % 3 == 0)
      shard[at] = static_cast<char>('1' + random() % 3);
  }
  shard[shard.find("<r ") + 1] = shard[shard.rfind("</r>") + 2] = "rraab"[random() % 5];
  return shard;
}

std::string difference_in_first_occurrences(const Outcome& expected, const Outcome& found) {
  for (std::size_t rule = 0; rule < expected.rules.size(); ++rule) {
    if (!std::ranges::equal(expected.rules[rule].violations, found.rules[rule].violations, {},
                            &Violation::first_occurrence, &Violation::first_occurrence))
      return fmt::format("rule {} gives other first occurrences", rule + 1);
  }
  return "";
}

TEST_P(RunInShards, FindsWhatACollectionFinds) {
  check_property(GetParam(), 30, [&](const Case& tried) -> std::string {
    std::mt19937_64 random(tried.seed);
    std::vector<std::string> texts(2 + random() % 3);
    std::vector<std::string> paths;
    for (std::string& text : texts) {
      text = another_shard(tried.inputs[paths.size() % tried.inputs.size()], random);
      paths.push_back(tried.folder.write(fmt::format("shard{}.xml", paths.size()), text));
    }
    const plan::RuleSet rules = shardable_part(tried.rules);
    const Outcome expected = run_pass(plan::make_plan(rules), {.collection = true}, [&](stream::Pass& pass) {
      for (const std::string& path : paths) pass.read_file(path);
    });
    if (!expected.error.empty()) return "";

    const bool spills = random() % 3 == 0;
    const auto options_of_step = [&]() -> stream::PassOptions {
      return {.threads = 1 + static_cast<unsigned>(random() % 2),
              .spill_always = spills && random() % 2 == 0,
              .cached_keys = std::array<std::size_t, 3>{2, 8, 8192}.at(random() % 3),
              .scanned_rows = random() % 2 == 0 ? 2U : 64U,
              .chunk_size = random() % 2 * (1 + random() % 60)};
    };
    const ScratchFolder work;
    const auto [found, rounds] =
        run_in_shards(plan::make_plan(rules, plan::Strategy::for_shards), paths, work.path(),
                      1 + static_cast<unsigned>(random() % 4), options_of_step);
    most_rounds_ = std::max(most_rounds_, rounds);
    // Only the input shows whether `..` is the root.
    if (found.error.find("text of the root node") != std::string::npos) return "";
    std::string fault = difference(expected, found, "in shards");
    if (fault.empty()) fault = difference_in_first_occurrences(expected, found);
    return fault.empty() ? fault : fmt::format("shards: {}\n{}", fmt::join(texts, "\n"), fault);
  });
}

INSTANTIATE_TEST_SUITE_P(Languages, RunInShards, testing::ValuesIn(languages),
                         testing::PrintToStringParamName());

}  // namespace
}  // namespace xcsl::tests
