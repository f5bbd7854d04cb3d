#include <gmock/gmock.h>
#include <re2/re2.h>

#include <random>

#include "stream/value/matcher.hpp"

namespace xcsl::stream {
namespace {

bool general_engine_matches(const Matcher& matcher, std::string text) {
  if (matcher.needs_padding()) text = plan::padded_text(text);
  return re2::RE2::PartialMatch(text, matcher.general());
}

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
      {"^(a+)+$", "", "aa", std::string(100'000, 'a') + "!"},
  };
  for (const auto& [pattern, flags, accepted, rejected] : cases) {
    const Matcher matcher(pattern, flags);
    EXPECT_TRUE(matcher.matches(accepted) && general_engine_matches(matcher, accepted)) << pattern;
    EXPECT_FALSE(matcher.matches(rejected) || general_engine_matches(matcher, rejected)) << pattern;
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
  const std::array atoms = {"a", "b", "[ab]", "[^a]", ".", "é", "^", "$", "()"};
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

TEST(Regex, TheAsciiAutomatonAgreesWithRe2) {
  std::vector<std::string> texts = {""};
  for (std::size_t shorter = 0; texts.size() < 340; ++shorter) {
    for (const char* const letter : {"a", "b", "c", "é"}) texts.push_back(texts[shorter] + letter);
  }
  std::mt19937 random(1);
  for (int round = 0; round < 1000; ++round) {
    std::string pattern = random_pattern(random, 2);
    if (round % 2 == 0) pattern.insert(0, "^(").append(")$");
    const Matcher matcher(pattern, "");
    for (const std::string& text : texts) {
      ASSERT_EQ(matcher.matches(text), general_engine_matches(matcher, text)) << pattern << " on " << text;
    }
  }
}

TEST(Matcher, IsSharedOnlyWhileInUseAndWithTheSameFlags) {
  auto first = Matcher::shared("a+", "");
  EXPECT_EQ(first, Matcher::shared("a+", ""));
  EXPECT_TRUE(Matcher::shared("a+", "i")->matches("A"));
  EXPECT_FALSE(Matcher::shared("a+", "", plan::RegexDialect::schema)->matches("ab"));
  const std::weak_ptr<const Matcher> watched = std::exchange(first, nullptr);
  EXPECT_TRUE(watched.expired());
}

}  // namespace
}  // namespace xcsl::stream
