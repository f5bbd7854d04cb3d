#include <gtest/gtest.h>

#include <bit>
#include <random>

#include "stream/value/number.hpp"
#include "support/expression_cases.hpp"

namespace xcsl::stream {
namespace {

TEST(Values, AreThoseListed) {
  tests::check_expression_cases("value/values.txt", "<a spaced=' a&#9;b  c&#10;'/>");
}

TEST(Numbers, ReadBackAsWritten) {
  std::mt19937_64 random(1);
  buffer::Budget budget(1 << 20);
  buffer::Arena arena(budget);
  for (int round = 0; round < 20'000; ++round) {
    const buffer::Arena::Scope scope(arena);
    const auto number = std::bit_cast<double>(random());
    if (std::isfinite(number)) {
      ASSERT_EQ(parse_number(format_number(number, arena)), number);
    }
  }
}

TEST(Numbers, AreRoundedCorrectlyByTheShortcut) {
  std::mt19937_64 random(1);
  for (int round = 0; round < 50'000; ++round) {
    std::string text = std::to_string(random()).substr(0, 1 + random() % 17);
    if (round % 4 != 0) text.insert(random() % (text.size() + 1), ".");
    ASSERT_EQ(parse_number(text), std::stod(text)) << text;
  }
}

}  // namespace
}  // namespace xcsl::stream
