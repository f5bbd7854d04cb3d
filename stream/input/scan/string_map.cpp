#include "stream/input/scan/string_map.hpp"

#define XXH_INLINE_ALL
#include <xxhash.h>

#include <random>

namespace xcsl::stream::input {

std::size_t StringHash::operator()(std::string_view text) const {
  static const std::uint64_t seed = std::random_device("/dev/urandom")();
  return XXH3_64bits_withSeed(text.data(), text.size(), seed);
}

}  // namespace xcsl::stream::input
