#include "buffer/hash.hpp"

#include <sys/random.h>

#define XXH_INLINE_ALL
#include <xxhash.h>

#include <chrono>

namespace xcsl::buffer {

std::uint64_t random_seed() {
  std::uint64_t seed = 0;
  if (getrandom(&seed, sizeof seed, GRND_NONBLOCK) == sizeof seed) return seed;
  return static_cast<std::uint64_t>(std::chrono::steady_clock::now().time_since_epoch().count());
}

std::uint64_t fixed_hash(std::string_view key) { return XXH3_64bits(key.data(), key.size()); }

std::uint64_t seeded_hash(std::string_view bytes, std::uint64_t seed) {
  return XXH3_64bits_withSeed(bytes.data(), bytes.size(), seed);
}

KeyHasher::KeyHasher(std::uint64_t salt) : secret_() {
  static const std::uint64_t seed = random_seed();
  for (std::uint64_t& word : secret_) salt = word = XXH3_64bits_withSeed(&salt, sizeof salt, seed);
}

std::uint64_t KeyHasher::of_any_size(std::uint64_t first, std::string_view rest) const {
  return XXH3_64bits_withSeed(rest.data(), rest.size(), secret_[0] + first * secret_[1]);
}

}  // namespace xcsl::buffer
