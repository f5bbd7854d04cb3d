#include "cli/report/html/histogram.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <random>

namespace xcsl::cli::html {
namespace {

TEST(Histogram, CountsAsIfTheLengthHadBeenKnown) {
  std::mt19937_64 random(16);
  for (int unused_bits = 0; unused_bits < 64; ++unused_bits) {
    const std::uint64_t last_offset = random() >> unused_bits;
    const std::uint64_t width = Histogram<int>::width_up_to(last_offset);
    std::vector<int> expected(last_offset / width + 1);
    EXPECT_LE(expected.size(), 64);
    EXPECT_TRUE(width == 1 || expected.size() > 32);

    Histogram<int> histogram;
    for (int count = 0; count < 200; ++count) {
      // Small ones come first, so that bins with counts in them are joined.
      const std::uint64_t offset = std::min(random() >> (63 - count * 63 / 199), last_offset);
      ++histogram.at(offset);
      ++expected[offset / width];
    }
    EXPECT_EQ(histogram.up_to(last_offset), expected) << last_offset;
  }
}

}  // namespace
}  // namespace xcsl::cli::html
