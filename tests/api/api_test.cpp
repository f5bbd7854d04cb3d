#include <gmock/gmock.h>

#include <thread>

#include "support/scratch_folder.hpp"
#include "support/transcript_of_run.hpp"

namespace xcsl::tests {
namespace {

using testing::HasSubstr;

Rules sample_rules() {
  return Rules::parse(R"(<cs>
    <constraint id="positive"><selector selexp="r"/><cc>@n > 0</cc>
      <action><message><value selexp="."/></message></action></constraint>
    <constraint id="unique"><selector selexp="r"/><cc>count(//r[@id = current()/@id]) = 1</cc></constraint>
  </cs>)",
                      "sample.xcsl");
}

/// Every other row is not positive, and the last repeats the first one's id.
std::string table(std::size_t rows, std::string_view text = "x") {
  std::string document = "<t>\n";
  for (std::size_t row = 0; row < rows; ++row)
    document += fmt::format("<r id='{}' n='{}'>{}</r>\n", row, row % 2, text);
  return document + "<r id='0' n='1'/></t>";
}

Result validate_text(Validator& validator, std::string_view document) {
  validator.feed(document);
  return validator.finish();
}

TEST(Rules, NameTheirMistakes) {
  EXPECT_THAT([] { Rules::parse("<cs>\n<constrain/></cs>", "mine.xcsl"); },
              testing::ThrowsMessage<RulesError>(HasSubstr("mine.xcsl:2:")));
  EXPECT_THROW(Rules::load("absent.xcsl"), RulesError);
}

TEST(Rules, OfANamedSchemaOutlastTheirValidator) {
  const ScratchFolder folder;
  folder.write("s.xsd", R"(<schema xmlns="http://www.w3.org/2001/XMLSchema"><element name="t">
    <unique name="once"><selector xpath="*"/><field xpath="@n"/></unique></element></schema>)");
  const std::string path = folder.write("d.xml", R"(<t xmlns:i="http://www.w3.org/2001/XMLSchema-instance"
    i:noNamespaceSchemaLocation="s.xsd"><a n="1"/><b n="1"/></t>)");
  const Rules rules = Rules::load_all({}, {.valid = true});
  const Result result = Validator(rules, {}).validate(path);
  ASSERT_EQ(result.rules.size(), rules.list().size() + 1);
  EXPECT_EQ(result.rules.back().rule->id, "once");
  EXPECT_EQ(result.rules.back().rule->index, rules.list().size());
  EXPECT_EQ(result.rules.back().violations, 1);
}

TEST(Rules, ServeSeveralThreads) {
  const Rules rules = sample_rules();
  std::vector<std::uint64_t> violations(4);
  {
    std::vector<std::jthread> threads;
    threads.reserve(violations.size());
    for (std::size_t number = 0; number < violations.size(); ++number) {
      threads.emplace_back([&, number] {
        Validator validator(rules, {});
        violations[number] = validate_text(validator, table(200 * (number + 1))).inputs.at(0).violations;
      });
    }
  }
  EXPECT_THAT(violations, testing::ElementsAre(102, 202, 302, 402));
}

TEST(Validator, StartsEachRunAfresh) {
  Validator validator(sample_rules(), {});
  EXPECT_EQ(validate_text(validator, "<t><r n='1' id='1'/>").verdict, Verdict::none);
  EXPECT_EQ(validate_text(validator, table(4)).verdict, Verdict::invalid);
  const Result result = validate_text(validator, "<t><r n='1' id='1'/></t>");
  EXPECT_EQ(result.verdict, Verdict::valid);
  EXPECT_EQ(result.rules.at(0).matched, 1);
  EXPECT_EQ(result.bytes, 24);
}

TEST(Validator, NeverPassesNothing) {
  Validator validator(sample_rules(), {});
  EXPECT_EQ(validator.finish().verdict, Verdict::none);
  EXPECT_THROW(validator.validate_all({}), std::invalid_argument);
  EXPECT_THROW(Validator(sample_rules(), {}, {.memory = 1000}), std::invalid_argument);
}

class ManyFiles : public testing::Test {
 protected:
  ManyFiles() {
    // The second says more than can be held back while the first is read.
    paths_ = {folder_.write("first.xml", table(20'000)),
              folder_.write("loud.xml", table(6'000, std::string(4000, 'x'))),
              folder_.write("cut.xml", "<t><r n='0'/>"), folder_.path() + "/absent.xml"};
    for (std::size_t rows = 1; rows < 20; ++rows)
      paths_.push_back(folder_.write(fmt::format("{}.xml", rows), table(rows)));
  }

  static Options on_threads(unsigned threads) {
    return {.memory = std::size_t{256} << 20, .threads = threads};
  }

  ScratchFolder folder_;
  std::vector<std::string> paths_;
};

TEST_F(ManyFiles, AreReportedInOrderOnAnyNumberOfThreads) {
  std::string in_turn;
  const Result result = Validator(sample_rules(), transcribing(in_turn), on_threads(1)).validate_all(paths_);
  EXPECT_EQ(result.inputs.size(), paths_.size());
  EXPECT_EQ(result.verdict, Verdict::none);
  for (const unsigned threads : {2, 8}) {
    std::string side_by_side;
    Validator(sample_rules(), transcribing(side_by_side), on_threads(threads)).validate_all(paths_);
    EXPECT_TRUE(side_by_side == in_turn) << threads << " threads";
  }
}

TEST_F(ManyFiles, PassOnWhatACallbackThrows) {
  for (const std::size_t input : {0, 1}) {
    int throws = 0;
    const auto refuse = [&](const Violation& violation) {
      if (violation.input >= input) throw std::runtime_error(std::to_string(++throws));
    };
    EXPECT_THROW(Validator(sample_rules(), {.violation = refuse}, on_threads(4)).validate_all(paths_),
                 std::runtime_error);
    EXPECT_EQ(throws, 1);
  }
}

TEST_F(ManyFiles, HaveNoVerdictOnceStopped) {
  Validator* running = nullptr;
  Validator validator(sample_rules(), {.input_done = [&](const InputResult&) { running->stop(); }});
  running = &validator;
  const Result result = validator.validate_all({paths_.back(), paths_.back(), paths_.back()});
  EXPECT_EQ(result.verdict, Verdict::none);
  EXPECT_THAT(result.inputs.back().error, HasSubstr("incomplete"));
}

TEST(ViolationSorter, SortsMoreThanFitsInMemory) {
  const Rules rules = sample_rules();
  ViolationSorter sorter(ViolationSorter::Order::by_rule, ViolationSorter::smallest_memory);
  constexpr std::uint64_t count = 40'000;
  const std::vector<Detail> details{
      {.kind = Detail::Kind::property, .id = "p", .text = "<b/>", .is_markup = true}};
  for (std::uint64_t number = 0; number < count; ++number) {
    const std::uint64_t order = number * 7919 % count;
    sorter.add({.rule = &rules.list()[order < count / 2 ? 0 : 1],
                .message = std::to_string(order),
                .first_occurrence = Location{"a.xml", order << 32, 1},
                .details = details,
                .order = order % (count / 2)});
  }
  std::uint64_t next = 0;
  sorter.drain([&](const Violation& violation) {
    ASSERT_EQ(violation.message, std::to_string(next));
    ASSERT_EQ(violation.first_occurrence->line, next << 32);
    ASSERT_EQ(violation.details[0].text, "<b/>");
    ++next;
  });
  EXPECT_EQ(next, count);
}

}  // namespace
}  // namespace xcsl::tests
