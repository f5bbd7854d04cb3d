#pragma once

// Hashes of keys. They are seeded anew in each process, so that no document can be made to collide.

#include <array>
#include <cstdint>
#include <cstring>
#include <string_view>

namespace xcsl::buffer {

/// The same in each run, for a cache that must not change what a run does, and where a collision costs
/// little.
std::uint64_t fixed_hash(std::string_view key);

std::uint64_t random_seed();
/// The same in each process that knows the seed.
std::uint64_t seeded_hash(std::string_view bytes, std::uint64_t seed);

class KeyHasher {
 public:
  /// Each salt gives another function.
  explicit KeyHasher(std::uint64_t salt = 0);

  std::uint64_t operator()(std::string_view key) const {
    return key.empty() ? after(0, key)
                       : after(static_cast<unsigned char>(key[0]), {key.data() + 1, key.size() - 1});
  }
  /// The hash of the byte `first` followed by `rest`, without copying them together.
  std::uint64_t after(std::uint64_t first, std::string_view rest) const {
    const std::size_t size = rest.size();
    if (size - 4 > 12) return of_any_size(first, rest);
    const char* const end = rest.data() + size;
    const std::uint64_t head =
        size >= 8 ? load<std::uint64_t>(rest.data()) : load<std::uint32_t>(rest.data());
    const std::uint64_t tail = size >= 8 ? load<std::uint64_t>(end - 8) : load<std::uint32_t>(end - 4);
    return mix(mix(head ^ secret_[0], tail ^ secret_[1]) ^ secret_[2], (first << 8 | size) ^ secret_[3]);
  }

 private:
  template <class Word>
  static Word load(const char* from) {
    Word word;
    std::memcpy(&word, from, sizeof word);
    return word;
  }
  static std::uint64_t mix(std::uint64_t a, std::uint64_t b) {
    const auto product = static_cast<__uint128_t>(a) * b;
    return static_cast<std::uint64_t>(product) ^ static_cast<std::uint64_t>(product >> 64);
  }
  std::uint64_t of_any_size(std::uint64_t first, std::string_view rest) const;

  std::array<std::uint64_t, 4> secret_;
};

}  // namespace xcsl::buffer
