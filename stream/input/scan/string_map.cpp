#include "stream/input/scan/string_map.hpp"

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "buffer/hash.hpp"

namespace xcsl::stream::input {

std::size_t StringHash::operator()(std::string_view text) const {
  static const std::uint64_t seed = buffer::KeyHasher()("");  // new in each process
  return XXH3_64bits_withSeed(text.data(), text.size(), seed);
}

}  // namespace xcsl::stream::input
