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

/// The first byte of a key goes into the seed, so that a value can be hashed where it lies.
std::uint64_t hash_after(std::uint64_t first, std::string_view rest, std::uint64_t salt) {
  static const std::uint64_t seed = random_seed();
  return XXH3_64bits_withSeed(rest.data(), rest.size(), seed + (salt << 8 | first) * 0x9E3779B97F4A7C15);
}

}  // namespace

std::uint64_t hash_key(std::string_view key, std::uint64_t salt) {
  return key.empty() ? hash_after(0, "", salt)
                     : hash_after(static_cast<unsigned char>(key[0]), key.substr(1), salt);
}

std::uint64_t hash_sized(std::string_view value) { return hash_after(value.size(), value, 0); }

}  // namespace xcsl::buffer
