#pragma once

#include <algorithm>
#include <bit>

#include "buffer/bytes.hpp"
#include "buffer/hash.hpp"

namespace xcsl::buffer {

/// A Bloom filter that reads one word for each key. It holds every key that was added, and a few others.
class KeyFilter {
 public:
  /// With 16 bits for each key, or as many as `memory` allows.
  KeyFilter(Budget& budget, std::uint64_t keys, std::size_t memory) : words_(budget) {
    words_.resize(std::min(std::bit_ceil(keys / 4 + 1), std::bit_floor(memory / sizeof(Word) + 1)));
  }

  void clear() { std::ranges::fill(words_, 0); }
  void add(std::string_view key) {
    const std::uint64_t hash = hash_(key);
    words_[word_of(hash)] |= bits_of(hash);
  }
  bool may_hold(std::string_view key) const {
    const std::uint64_t hash = hash_(key);
    return (~words_[word_of(hash)] & bits_of(hash)) == 0;
  }

 private:
  using Word = std::uint64_t;

  /// The keys of a partition share their lowest bits.
  std::size_t word_of(std::uint64_t hash) const { return hash >> 16 & (words_.size() - 1); }
  static Word bits_of(std::uint64_t hash) {
    return Word{1} << (hash >> 58) | Word{1} << (hash >> 52 & 63) | Word{1} << (hash >> 46 & 63);
  }

  Vector<Word> words_;
  KeyHasher hash_;
};

}  // namespace xcsl::buffer
