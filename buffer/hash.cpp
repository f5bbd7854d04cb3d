#include "buffer/hash.hpp"

#include <sys/random.h>

#define XXH_INLINE_ALL
#include <xxhash.h>

namespace xcsl::buffer {
namespace {

std::uint64_t random_seed() {
  std::uint64_t seed = 0;
  // Without randomness from the kernel, the address of the stack still varies.
  return getrandom(&seed, sizeof seed, GRND_NONBLOCK) == sizeof seed
             ? seed
             : reinterpret_cast<std::uintptr_t>(&seed);
}

}  // namespace

KeyHasher::KeyHasher(std::uint64_t salt) : secret_() {
  static const std::uint64_t seed = random_seed();
  for (std::uint64_t& word : secret_) salt = word = XXH3_64bits_withSeed(&salt, sizeof salt, seed);
}

std::uint64_t KeyHasher::of_any_size(std::uint64_t first, std::string_view rest) const {
  return XXH3_64bits_withSeed(rest.data(), rest.size(), secret_[0] + first * secret_[1]);
}

}  // namespace xcsl::buffer
