#include "xcsl/infer.hpp"

#include <fmt/core.h>
#include <gmock/gmock.h>

#include <random>

#include "buffer/hash.hpp"
#include "stream/infer/value_sample.hpp"
#include "support/scratch_folder.hpp"
#include "support/setting.hpp"

namespace xcsl::tests {
namespace {

/// Records of a few random layouts over a few names, so that namesakes and recursion abound, with rare
/// faults.
class RandomDump {
 public:
  explicit RandomDump(std::uint64_t seed) : random_(seed) {}

  std::string document() {
    const std::vector<Layout> layouts = {layout(0), layout(0), layout(0)};
    std::string text = "<db xmlns:p='urn:p' xmlns:q='urn:p'>";
    for (row_ = 0; row_ < 60; ++row_) {
      for (const Layout& each : layouts) text += element(each);
    }
    return text + "</db>";
  }

 private:
  struct Layout {
    std::string name;
    std::string attribute;
    std::size_t values;
    std::vector<Layout> children = {};
  };

  std::size_t below(std::size_t bound) { return random_() % bound; }
  std::string one_of(const std::vector<std::string>& choices) { return choices[below(choices.size())]; }

  Layout layout(std::size_t depth) {
    Layout made{one_of({"a", "a", "row", "id", "a_id", "p:a", "q:a", "field", "field name='id'",
                        "field name='&quot;&apos;'"}),
                one_of({"id", "a_id", "p:id", "status", "price"}), below(6)};
    for (std::size_t count = below(4 - depth); count > 0; --count) made.children.push_back(layout(depth + 1));
    return made;
  }

  std::string value(std::size_t kind) {
    if (below(150) == 0) return one_of({"", " ", " 7 ", "7", "n/a", std::string(300, '1')});
    switch (kind) {
      case 0: return std::to_string(row_);
      case 1: return std::to_string(below(60));
      case 2: return fmt::format("K-{}", row_);
      case 3: return fmt::format("2024-02-{:02}", 1 + below(29));
      case 4: return one_of({"on", "&lt;&apos;&quot;--"});
      default: return fmt::format("{}.5", below(9));
    }
  }

  std::string element(const Layout& of) {
    std::string text = fmt::format("<{} {}='{}'>", of.name, of.attribute, value(of.values));
    if (of.children.empty()) text += value((of.values + 1) % 6);
    for (const Layout& child : of.children) {
      for (std::size_t count = below(100) == 0 ? below(3) : 1; count > 0; --count) text += element(child);
    }
    return text + fmt::format("</{}>", of.name.substr(0, of.name.find(' ')));
  }

  std::mt19937_64 random_;
  std::size_t row_ = 0;
};

TEST(Infer, DraftsLinearRulesWhoseErrorsTheSampleCannotFail) {
  const ScratchFolder scratch;
  const std::uint64_t first = setting("XCSL_SEED", 1);
  for (std::uint64_t seed = first; seed < first + setting("XCSL_CASES", 40); ++seed) {
    const std::string path = scratch.write("dump.xml", RandomDump(seed).document());
    const Draft draft = infer({path});
    SCOPED_TRACE(fmt::format("XCSL_SEED={}\n{}{}", seed, draft.error, draft.xcsl));
    const Rules rules = Rules::parse(draft.xcsl, "draft.xcsl");
    EXPECT_THAT(rules.warnings(), testing::IsEmpty());
    for (const Rule& rule : rules.list()) {
      EXPECT_NE(rule.locality, Locality::retained) << rule.id;
      EXPECT_EQ(rule.time.growth, Growth::linear) << rule.id;
    }
    const Result result = Validator(rules, {}, {.require_match = true}).validate(path);
    for (const RuleResult& each : result.rules)
      EXPECT_TRUE(each.rule->severity != Severity::error || each.violations == 0) << each.rule->id;
    ASSERT_EQ(result.verdict, Verdict::valid);
  }
}

TEST(Infer, ThinsLargeSamplesAndKeepsSmallOnesWhole) {
  using stream::infer::ValueSample;
  stream::infer::SamplePool pool(128 << 10);
  ValueSample keys(pool, 1 << 20);
  ValueSample references(pool, 1 << 20);
  ValueSample codes(pool, 1 << 20);
  const auto hash = [](int number) { return buffer::fixed_hash(std::to_string(number)); };
  for (int row = 0; row < 30'000; ++row) {
    keys.add(hash(row));
    references.add(hash(row / 3));
    codes.add(hash(row % 50));
  }
  EXPECT_FALSE(keys.is_whole());
  EXPECT_EQ(keys.repeats(), 0);
  EXPECT_NEAR(static_cast<double>(references.distinct()), 10'000, 2000);
  EXPECT_GT(references.look_up_in(keys).found_values, 100);
  EXPECT_EQ(references.look_up_in(keys).missing_rows, 0);
  EXPECT_GT(keys.look_up_in(references).missing_rows, 100);

  pool.give_up(100 << 10);
  EXPECT_NEAR(static_cast<double>(keys.distinct()), 30'000, 10'000);
  EXPECT_TRUE(codes.is_whole());
  EXPECT_EQ(codes.distinct(), 50);
}

}  // namespace
}  // namespace xcsl::tests
