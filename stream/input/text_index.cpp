// Classifies text 64 bytes at a time: where the scanner must stop, where lines and characters begin, and
// whether all of it is UTF-8 that XML allows. `é` passes; a lone 0xE9, an overlong form, a surrogate, U+FFFE
// and U+000B are flaws. The code is written once on the compiler's vector types, and built for 16 bytes on
// any processor and for 32 with AVX2. Tested by tests/input/scanner_test.cpp.

#include "stream/input/text_index.hpp"

#include <atomic>

#if defined(__x86_64__)
#include <immintrin.h>
#endif

namespace xcsl::stream::input {
namespace {

// Signed, so 0x80 to 0xFF come before 0. A comparison gives -1 in each lane where it holds.
using Bytes16 = signed char __attribute__((vector_size(16)));

/// The top bit of each lane.
inline std::uint64_t bits(const Bytes16& lanes) {
#if defined(__x86_64__)
  return static_cast<std::uint32_t>(_mm_movemask_epi8(reinterpret_cast<__m128i>(lanes)));
#else
  const auto gather = [](std::uint64_t word) {
    return (word & 0x8080808080808080) * 0x0002040810204081 >> 56;
  };
  const auto* bytes = reinterpret_cast<const char*>(&lanes);
  return gather(load<std::uint64_t>(bytes)) | gather(load<std::uint64_t>(bytes + 8)) << 8;
#endif
}

#ifdef XCSL_AVX2
using Bytes32 = signed char __attribute__((vector_size(32)));

[[XCSL_AVX2]] inline std::uint64_t bits(const Bytes32& lanes) {
  return static_cast<std::uint32_t>(_mm256_movemask_epi8(reinterpret_cast<__m256i>(lanes)));
}
#endif

constexpr signed char lane(unsigned byte) { return static_cast<signed char>(byte); }

struct Masks {
  std::uint64_t text_stops = 0;
  std::uint64_t value_stops = 0;
  std::uint64_t line_feeds = 0;
  std::uint64_t odd_controls = 0;  // all but tab and LF
  std::uint64_t beyond_ascii = 0;
};

template <class Lanes>
[[gnu::always_inline]] inline Masks classify(const char* block) {
  Masks masks;
#pragma GCC unroll 4
  for (std::size_t at = 0; at < index_block_size; at += sizeof(Lanes)) {
    Lanes byte, back1, back2;
    std::memcpy(&byte, block + at, sizeof(Lanes));
    std::memcpy(&back1, block + at - 1, sizeof(Lanes));
    std::memcpy(&back2, block + at - 2, sizeof(Lanes));
    const Lanes markup = (byte == '<') | (byte == '&');
    const Lanes control = (byte & lane(0xE0)) == 0;
    const Lanes line_feed = byte == '\n';
    masks.text_stops |= bits(markup | ((byte == '>') & (back1 == ']') & (back2 == ']'))) << at;
    masks.value_stops |= bits(markup | control | (byte == '"') | (byte == '\'')) << at;
    masks.line_feeds |= bits(line_feed) << at;
    masks.odd_controls |= bits(control & ~(line_feed | (byte == '\t'))) << at;
    masks.beyond_ascii |= bits(byte) << at;
  }
  return masks;
}

template <class Lanes>
[[gnu::always_inline]] inline std::uint64_t find_carriage_returns(const char* block) {
  std::uint64_t found = 0;
#pragma GCC unroll 4
  for (std::size_t at = 0; at < index_block_size; at += sizeof(Lanes)) {
    Lanes byte;
    std::memcpy(&byte, block + at, sizeof(Lanes));
    found |= bits(byte == '\r') << at;
  }
  return found;
}

struct Utf8Masks {
  std::uint64_t continuations = 0;
  std::uint64_t flaws = 0;
};

/// Judges each byte by the three before it. Only top bits count, so `x & (x > lane(n))` is "x above n".
template <class Lanes>
[[gnu::always_inline]] inline Utf8Masks check_utf8(const char* block) {
  Utf8Masks masks;
#pragma GCC unroll 4
  for (std::size_t at = 0; at < index_block_size; at += sizeof(Lanes)) {
    Lanes byte, back1, back2, back3;
    std::memcpy(&byte, block + at, sizeof(Lanes));
    std::memcpy(&back1, block + at - 1, sizeof(Lanes));
    std::memcpy(&back2, block + at - 2, sizeof(Lanes));
    std::memcpy(&back3, block + at - 3, sizeof(Lanes));
    const Lanes continues = byte < lane(0xC0);
    const Lanes must_continue =
        (back1 & (back1 > lane(0xBF))) | (back2 & (back2 > lane(0xDF))) | (back3 & (back3 > lane(0xEF)));
    const Lanes bad_lead = ((byte & lane(0xFE)) == lane(0xC0)) | (byte & (byte > lane(0xF4)));
    // E0 needs A0 or more and ED less; F0 needs 90 or more and F4 less.
    const Lanes bad_of_three = back1 == (lane(0xED) ^ ((byte < lane(0xA0)) & (0xE0 ^ 0xED)));
    const Lanes bad_of_four = back1 == (lane(0xF4) ^ ((byte < lane(0x90)) & (0xF0 ^ 0xF4)));
    const Lanes not_character = (back2 == lane(0xEF)) & (back1 == lane(0xBF)) & ((byte | 1) == lane(0xBF));
    masks.continuations |= bits(continues) << at;
    masks.flaws |= bits((continues ^ must_continue) | bad_lead | bad_of_three | bad_of_four | not_character)
                   << at;
  }
  return masks;
}

template <class Lanes>
[[gnu::always_inline]] inline void extend(const TextIndex index, std::size_t old_size, std::size_t size,
                                          std::uint64_t uncounted, TextTraits& traits) {
  const std::size_t first = old_size / index_block_size;
  const std::size_t last = size / index_block_size;
  Position position{index.lines[first].line, index.lines[first].column};
  std::uint64_t earlier_flaws = 0;
  std::uint64_t flaws = 0;
  std::uint64_t any_returns = 0;
  for (std::size_t block = first; block <= last; ++block) {
    const char* text = index.text + block * index_block_size;
    const Masks masks = classify<Lanes>(text);
    LineBlock lines{masks.line_feeds, ~uncounted, position.line, position.column};
    uncounted = 0;
    earlier_flaws |= flaws;
    flaws = 0;
    if (masks.odd_controls != 0 || text[-1] == '\r') {
      const std::uint64_t returns = find_carriage_returns<Lanes>(text);
      const std::uint64_t second_halves = masks.line_feeds & (returns << 1 | (text[-1] == '\r' ? 1 : 0));
      lines.breaks = (masks.line_feeds & ~second_halves) | returns;
      lines.characters &= ~second_halves;
      flaws = masks.odd_controls & ~returns;
      any_returns |= returns;
    }
    if ((masks.beyond_ascii | (byte_at(text - 1) & 0x80)) != 0) {
      const Utf8Masks utf8 = check_utf8<Lanes>(text);
      lines.characters &= ~utf8.continuations;
      flaws |= utf8.flaws;
    }
    index.text_stops[block] = masks.text_stops;
    index.value_stops[block] = masks.value_stops;
    index.lines[block] = lines;
    position = lines.after(~std::uint64_t{0});
  }
  const std::uint64_t end = std::uint64_t{1} << size % index_block_size;
  index.text_stops[last] |= end;
  index.value_stops[last] |= end;
  traits.has_flaw |= (earlier_flaws | (flaws & (end - 1))) != 0;
  traits.has_carriage_return |= any_returns != 0;
}

#ifdef XCSL_AVX2
[[XCSL_AVX2, gnu::flatten]] void extend_with_avx2(const TextIndex& index, std::size_t old_size,
                                                  std::size_t size, std::uint64_t uncounted,
                                                  TextTraits& traits) {
  extend<Bytes32>(index, old_size, size, uncounted, traits);
}
#endif

std::atomic<bool> avx2_allowed = true;

}  // namespace

void extend_index(const TextIndex& index, std::size_t old_size, std::size_t size, std::uint64_t uncounted,
                  TextTraits& traits) {
#ifdef XCSL_AVX2
  if (uses_avx2()) return extend_with_avx2(index, old_size, size, uncounted, traits);
#endif
  extend<Bytes16>(index, old_size, size, uncounted, traits);
}

bool uses_avx2() {
#ifdef XCSL_AVX2
  // Every processor with AVX2 and BMI2 has the other bit instructions too.
  return avx2_allowed.load(std::memory_order_relaxed) && __builtin_cpu_supports("avx2") &&
         __builtin_cpu_supports("bmi2");
#else
  return false;
#endif
}

void allow_avx2(bool allowed) { avx2_allowed = allowed; }

}  // namespace xcsl::stream::input
