// What only a large input reaches: chunks and partitions of their real sizes, and spilling under a real cap.

#include <gtest/gtest.h>

#include <map>
#include <set>

#include "support/scratch_folder.hpp"
#include "support/transcript_of_run.hpp"

namespace xcsl::tests {
namespace {

constexpr std::size_t rows = 40'000;
constexpr std::size_t fault_every = 5000;

/// Now and then a row repeats the key of the one before, and refers to the key that it should have had.
std::string graph() {
  std::string document = "<graph>\n";
  for (std::size_t row = 0; row < rows; ++row) {
    const bool is_faulty = row % fault_every == 1;
    const std::size_t target = is_faulty ? row : row * 7919 % (rows / 2) * 2;
    document += fmt::format("<n id='key-{:060}' to='key-{:060}'/>\n", is_faulty ? row - 1 : row, target);
  }
  return document + "</graph>";
}

TEST(LargeInput, GivesTheSameViolationsOnAnyThreadsAndInAnyMemory) {
  const Rules rules = Rules::parse(R"(<cs>
    <constraint id="unique"><selector selexp="n"/><cc>count(../n[@id = current()/@id]) = 1</cc></constraint>
    <constraint id="known"><selector selexp="n"/><cc>@to = //n/@id</cc></constraint></cs>)",
                                   "graph.xcsl");
  std::vector<std::string> expected;
  for (std::size_t line = 2; line < rows; line += fault_every) {
    expected.push_back(fmt::format("unique {} 0", line));
    expected.push_back(fmt::format("unique {} {}", line + 1, line));
    expected.push_back(fmt::format("known {} 0", line + 1));
  }
  const ScratchFolder folder;
  const std::string path = folder.write("graph.xml", graph());

  std::vector<std::vector<std::string>> reports;
  for (const std::size_t memory : {Options().memory, Options::smallest_memory}) {
    for (const unsigned threads : {1, 2}) {
      std::vector<std::string>& report = reports.emplace_back();
      const auto note = [&](const Violation& found) {
        const std::uint64_t first = found.first_occurrence ? found.first_occurrence->line : 0;
        report.push_back(fmt::format("{} {} {}", found.rule->id, found.location.line, first));
      };
      const Options options{.memory = memory, .temp_dir = folder.path(), .threads = threads};
      const Result result = Validator(rules, {.violation = note}, options).validate(path);
      EXPECT_EQ(result.spilled_bytes > 0, memory == Options::smallest_memory);
      EXPECT_EQ(result.rules.at(1).matched, rows);
      EXPECT_EQ(std::multiset(report.begin(), report.end()), std::multiset(expected.begin(), expected.end()));
    }
  }
  EXPECT_EQ(reports[0], reports[1]) << "threads change no order";
}

TEST(LargeInput, IsValidatedAgainAloneIfItsShareOfTheMemoryIsTooSmall) {
  const Rules rules = Rules::parse(
      "<cs><constraint><selector selexp='r'/><cc>starts-with(., 'x')</cc></constraint></cs>", "rules.xcsl");
  const ScratchFolder folder;
  const std::string long_text = fmt::format("<t><r/><r>{:x>{}}</r><r/></t>", "", 36 << 20);
  const std::vector paths{folder.write("first.xml", "<r/>"), folder.write("long.xml", long_text),
                          folder.write("last.xml", "<r/>")};
  Options options{.memory = 140 << 20, .temp_dir = folder.path()};
  ASSERT_EQ(Validator(rules, {}, options).validate(paths[1]).verdict, Verdict::none) << "half is too little";

  options.memory *= 2;
  std::map<unsigned, std::string> by_threads;
  for (const unsigned threads : {1, 2}) {
    options.threads = threads;
    const Result result = Validator(rules, transcribing(by_threads[threads]), options).validate_all(paths);
    EXPECT_EQ(result.verdict, Verdict::invalid);
    EXPECT_EQ(result.rules.at(0).violations, 4);
  }
  EXPECT_EQ(by_threads[1], by_threads[2]);
}

}  // namespace
}  // namespace xcsl::tests
