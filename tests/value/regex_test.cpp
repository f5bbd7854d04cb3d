#include <gmock/gmock.h>
#include <re2/re2.h>

#include <random>

#include "stream/value/patterns.hpp"

namespace xcsl::stream {
namespace {

constexpr std::size_t plenty = std::size_t{256} << 20;

/// RE2 on the pattern and the text as they are, with nothing folded.
class PlainRe2 {
 public:
  explicit PlainRe2(const Pattern& pattern)
      : regex_(plan::parse_regex(pattern.text, pattern.flags, pattern.dialect)),
        compiled_(plan::spell_for_re2(regex_)) {}

  bool matches(std::string text) const {
    if (regex_.needs_padding) text += plan::padding_for(text);
    return re2::RE2::PartialMatch(text, compiled_);
  }

  std::vector<std::string> first_groups(const std::string& text) const {
    std::vector<re2::StringPiece> found(static_cast<std::size_t>(compiled_.NumberOfCapturingGroups()) + 1);
    if (!compiled_.Match(text, 0, text.size(), re2::RE2::UNANCHORED, found.data(),
                         static_cast<int>(found.size())))
      return {};
    return {found.begin(), found.end()};
  }

 private:
  plan::Regex regex_;
  re2::RE2 compiled_;
};

TEST(Regex, FollowsXPathsDialect) {
  struct Case {
    std::string_view pattern;
    std::string_view flags;
    std::string accepted;
    std::string rejected;
  };
  const Case cases[] = {
      {R"(^\d{4}-\d\d$)", "", "2001-07", "2001-0x"},
      {R"(^\d$)", "", "٣", "Ⅲ"},
      {R"(^\w+$)", "", "aé+1", "a_b"},
      {R"(^\s$)", "", "\t", "\u00A0"},
      {R"(^\i\c*$)", "", "é-1.x", "1a"},
      {R"(^\p{Lu}\P{L}$)", "", "É1", "Éa"},
      {R"(^\p{IsGreek}\p{IsLatin-1Supplement}$)", "", "αé", "aé"},
      {R"(^\p{Cn}$)", "", "\U00050000", "\U000F0000"},
      {R"(^[a-z-[aeiou-[e]]]+$)", "", "bed", "bad"},
      {R"(^[^a-z-[0-9]]$)", "", "A", "5"},
      {R"(^[\w-.]+[+-]$)", "", "a-.-", "a,-"},
      {R"([a-[a]]|b)", "", "b", "a"},
      {"a$", "", "a", "a\n"},
      {"^b$", "m", "a\nb\nc", "ab"},
      {"^$", "m", "a\n\n", "a\nb\n"},
      {"^$", "m", "", "a"},
      {R"(\n^)", "m", "a\nb", "a\n"},
      {R"(a$\s$)", "m", "a\n\n", "a\n"},
      {R"(^a$\n)", "m", "a\n", "a"},
      {"a.b", "", "aéb", "a\rb"},
      {"a.b", "s", "a\nb", "ab"},
      {"^[^q]é$", "i", "AÉ", "QÉ"},
      {R"(^\p{Lu}k$)", "i", "A\u212A", "ak"},
      {"^a b[ ]c$", "x", "ab c", "a b c"},
      {"a.(", "qi", "A.(", "ab("},
      {"^(^a$|)$", "", "", "aa"},
      {"^.{2,4000}$", "", std::string(4000, 'x'), std::string(4001, 'x')},
      {"^(a{100}){11,}$", "", std::string(1300, 'a'), std::string(1000, 'a')},
      {R"(^\p{L}{1,255}$)", "", "éa", "é1"},
      {R"(^\w{40,}$)", "", std::string(39, 'a') + "é", std::string(38, 'a') + "é"},
      {R"(^\p{Lu}\w{1,300}\.$)", "", "Éa𐐨.", "éa𐐨."},
      {R"(^\p{Lu}+$)", "m", "é\nÉ𐐀\n", "é\nÉ𐐨\n"},
      {"^(a+)+$", "", "aa", std::string(100'000, 'a') + "!"},
  };
  buffer::Budget budget(plenty);
  Patterns patterns(budget);
  const auto is_found = [&](const Pattern& pattern, std::string_view text) {
    bool found = false;
    patterns.list_matches(pattern, text, [&](std::string_view) { found = true; });
    return found;
  };
  for (const auto& [text, flags, accepted, rejected] : cases) {
    const Pattern pattern{text, flags};
    EXPECT_TRUE(patterns.matches(pattern, accepted) && is_found(pattern, accepted)) << text;
    EXPECT_FALSE(patterns.matches(pattern, rejected) || is_found(pattern, rejected)) << text;
  }
}

TEST(Regex, SaysWhyAPatternIsRefused) {
  const std::pair<std::string, std::string> cases[] = {
      {R"((a)\1)", "back-reference"},
      {"(?=a)", "look-ahead"},
      {"(a", "not closed"},
      {"a)", "closes no group"},
      {"[a", "not closed"},
      {"[]", "empty"},
      {"[z-a]", "ends before it starts"},
      {R"([a-\d])", "one character"},
      {"[a-[b]c]", "subtraction"},
      {"a**", "nothing to repeat"},
      {"a{,2}", "a count is written"},
      {"a{3,2}", "less than"},
      {R"(\b)", "not an escape"},
      {R"(\p{Greek})", "neither"},
      {"a\\", "ends too early"},
      {"((a{1000}){1000}){1000}", "too large"},
      {std::string(100'000, '('), "nest"},
  };
  for (const auto& [pattern, cause] : cases) {
    EXPECT_THAT(plan::regex_error(pattern, "").value_or(""), testing::HasSubstr(cause))
        << pattern.substr(0, 40);
  }
  EXPECT_THAT(plan::regex_error("a", "g").value_or(""), testing::HasSubstr("flags"));
}

std::string random_pattern(std::mt19937& random, int depth) {
  const std::array atoms = {"a", "b", "[ab]", "[^a]", ".",         "é",
                            "^", "$", "()",   "[^é]", R"(\p{Ll})", R"(\P{L})"};
  const std::array counts = {"", "", "", "?", "*", "+", "{2}", "{0,2}", "{2,}", "{0}"};
  std::string pattern;
  for (auto pieces = random() % 4; pieces > 0; --pieces) {
    pattern += depth > 0 && random() % 4 == 0 ? "(" + random_pattern(random, depth - 1) + ")"
                                              : atoms[random() % atoms.size()];
    pattern += counts[random() % counts.size()];
    if (random() % 8 == 0) pattern += '|';
  }
  return pattern;
}

TEST(Regex, TheAutomatonAndFoldedTextsAgreeWithPlainRe2) {
  std::vector<std::string> texts = {""};
  for (std::size_t shorter = 0; texts.size() < 259; ++shorter) {
    for (const char* const letter : {"a", "b", "c", "é", "€", "𐐨"}) texts.push_back(texts[shorter] + letter);
  }
  buffer::Budget budget(plenty);
  Patterns patterns(budget);
  std::mt19937 random(1);
  for (int round = 0; round < 600; ++round) {
    std::string spelling = random_pattern(random, 2);
    if (round % 2 == 0) spelling.insert(0, "^(").append(")$");
    const Pattern pattern{spelling, ""};
    const PlainRe2 plain(pattern);
    for (const std::string& text : texts) {
      ASSERT_EQ(patterns.matches(pattern, text), plain.matches(text)) << spelling << " on " << text;
      std::vector<std::string> groups;
      patterns.list_matches(pattern, text, [&](std::string_view group) { groups.emplace_back(group); });
      ASSERT_EQ(groups, plain.first_groups(text)) << spelling << " on " << text;
    }
  }
}

TEST(Regex, TakesMoreKindsOfCharacterThanAnAlphabetHolds) {
  std::string letters;
  for (int index = 0; index < 128; ++index)
    letters += {static_cast<char>(0xD0 + index / 64), static_cast<char>(0x80 + index % 64)};
  buffer::Budget budget(plenty);
  Patterns patterns(budget);
  EXPECT_TRUE(patterns.matches({letters, ""}, "a" + letters));
  EXPECT_FALSE(patterns.matches({letters, ""}, letters.substr(2)));
}

TEST(Patterns, ReplacesEachMatchInAFoldedText) {
  buffer::Budget budget(plenty);
  Patterns patterns(budget);
  buffer::Bytes out(budget);
  patterns.replace({R"((\p{Lu})(\p{Ll}+))", ""}, "€ Éé𐐨, 𐐀a é Ab€", "$2$1", out);
  EXPECT_EQ(out.view(), "€ é𐐨É, a𐐀 é bA€");
}

TEST(Patterns, KeepsToAPartOfItsBudgetAndGivesAllBack) {
  buffer::Budget budget(std::size_t{2} << 20);
  {
    Patterns patterns(budget);
    for (int round = 0; round < 900; ++round) {
      const std::string number = std::to_string(round % 300);
      const std::string spelling = R"(^\p{L}{1,300})" + number + "$";
      ASSERT_TRUE(patterns.matches({spelling, ""}, "é" + number));
      ASSERT_FALSE(patterns.matches(Matcher({spelling, ""}), "é1" + number));
      ASSERT_LT(budget.used(), budget.limit() / 4 * 3);
    }
    EXPECT_THROW(patterns.matches({R"(a\w{1,9000}b)", ""}, "aéb"), buffer::OutOfBudget);
    EXPECT_TRUE(patterns.matches({"a", ""}, "a"));
  }
  EXPECT_EQ(budget.used(), 0U);
}

TEST(Matcher, IsSharedOnlyWhileInUseAndWithTheSameFlags) {
  auto first = Matcher::shared({"a+", ""});
  EXPECT_EQ(first, Matcher::shared({"a+", ""}));
  EXPECT_EQ(Matcher::shared({"a+", "i"})->matches("A"), true);
  EXPECT_EQ(Matcher::shared({"a+", "", plan::RegexDialect::schema})->matches("ab"), false);
  const std::weak_ptr<const Matcher> watched = std::exchange(first, nullptr);
  EXPECT_TRUE(watched.expired());
}

}  // namespace
}  // namespace xcsl::stream
