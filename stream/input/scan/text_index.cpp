// Classifies text 64 bytes at a time: where the scanner must stop, where lines and characters begin, and
// whether all of it is UTF-8 that XML allows. `é` passes; a lone 0xE9, an overlong form, a surrogate, U+FFFE
// and U+000B are flaws. Tested by tests/input/scanner_test.cpp.

#include "stream/input/scan/text_index.hpp"

#include <atomic>
#include <utility>

#include "stream/input/text/lanes.hpp"

namespace xcsl::stream::input {
namespace {

constexpr signed char lane(unsigned byte) { return static_cast<signed char>(byte); }

/// Compares the 64 bytes at `text`, and answers with a bit for each.
template <class Lanes>
struct Block {
  const char* text;

  template <unsigned... wanted>
  [[gnu::always_inline]] std::uint64_t equal() const {
    std::uint64_t found = 0;
#pragma GCC unroll 4
    for (std::size_t at = 0; at < index_block_size; at += sizeof(Lanes)) {
      Lanes byte;
      std::memcpy(&byte, text + at, sizeof(Lanes));
      found |= bits(((byte == lane(wanted)) | ...)) << at;
    }
    return found;
  }

  /// In the order of signed lanes.
  [[gnu::always_inline]] std::uint64_t below(unsigned limit) const {
    std::uint64_t found = 0;
#pragma GCC unroll 4
    for (std::size_t at = 0; at < index_block_size; at += sizeof(Lanes)) {
      Lanes byte;
      std::memcpy(&byte, text + at, sizeof(Lanes));
      found |= bits(byte < lane(limit)) << at;
    }
    return found;
  }
};

/// Judges each byte by the three before it. Only top bits count, so `x & (x > lane(n))` is "x above n".
template <class Lanes>
[[gnu::always_inline]] inline std::uint64_t find_utf8_flaws(const char* block) {
  std::uint64_t flaws = 0;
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
    flaws |= bits((continues ^ must_continue) | bad_lead | bad_of_three | bad_of_four | not_character) << at;
  }
  return flaws;
}

template <class Lanes>
[[gnu::always_inline]] inline void extend(const TextIndex index, std::size_t old_size, std::size_t size,
                                          std::uint64_t uncounted, TextTraits& traits) {
  const std::size_t first = old_size / index_block_size;
  const std::size_t last = size / index_block_size;
  std::uint64_t line = index.lines[first].line;
  std::uint64_t column = index.lines[first].column;
  std::uint64_t earlier_flaws = 0;
  std::uint64_t flaws = 0;
  std::uint64_t any_returns = 0;
  std::uint64_t any_high = 0;
  // The continuation bytes that the block before has left due; `unsure` if their place is not all that
  // matters.
  constexpr std::uint64_t unsure = 4;
  std::uint64_t due = unsure;
  for (std::size_t block = first; block <= last; ++block) {
    const char* text = index.text + block * index_block_size;
    const Block<Lanes> bytes{text};
    const std::uint64_t high = bytes.below(0);
    const std::uint64_t controls = bytes.below(' ') & ~high;
    const std::uint64_t markup = bytes.template equal<'<', '&'>();
    const std::uint64_t quotes = bytes.template equal<'"', '\''>();
    const std::uint64_t brackets = bytes.template equal<']'>();
    std::uint64_t breaks = bytes.template equal<'\n'>();
    std::uint64_t no_column = breaks;
    std::uint64_t section_ends = 0;
    if (brackets != 0 || text[-1] == ']') {
      section_ends = bytes.template equal<'>'>() & Block<Lanes>{text - 1}.template equal<']'>() &
                     Block<Lanes>{text - 2}.template equal<']'>();
    }
    earlier_flaws |= std::exchange(flaws, 0);
    if (controls != breaks || text[-1] == '\r') {
      const std::uint64_t returns = bytes.template equal<'\r'>();
      flaws = controls & ~(breaks | returns | bytes.template equal<'\t'>());
      breaks = returns | (breaks & ~(returns << 1 | (text[-1] == '\r' ? 1 : 0)));
      no_column |= returns;
      any_returns |= returns;
    }
    if ((high | due) != 0) {
      const std::uint64_t leads = high & ~bytes.below(0xC0);
      const std::uint64_t long_leads = high & ~bytes.below(0xE0);
      // These restrict what follows them, start four bytes, or are never right.
      const std::uint64_t rare_leads = (high & ~bytes.below(0xED)) | bytes.template equal<0xC0, 0xC1, 0xE0>();
      no_column |= high & ~leads;
      any_high |= high;
      if ((rare_leads | (due & unsure)) == 0) {
        flaws |= (high & ~leads) ^ (leads << 1 | long_leads << 2 | due);
      } else {
        flaws |= find_utf8_flaws<Lanes>(text);
      }
      due = rare_leads >> 61 != 0 ? unsure : leads >> 63 | long_leads >> 62;
      // The first block always comes here, which spares most others this test.
      if (block == first) no_column |= uncounted;
    }
    index.text_stops[block] = markup | section_ends;
    index.value_stops[block] = markup | quotes | controls;
    const LineBlock lines{breaks, ~no_column, line, column};
    index.lines[block] = lines;
    const Position next = lines.after(~std::uint64_t{0});
    line = next.line;
    column = next.column - 1;
  }
  const std::uint64_t end = std::uint64_t{1} << size % index_block_size;
  index.text_stops[last] |= end;
  index.value_stops[last] |= end;
  traits.has_flaw |= (earlier_flaws | (flaws & (end - 1))) != 0;
  traits.has_carriage_return |= any_returns != 0;
  traits.has_non_ascii |= any_high != 0;
}

#ifdef XCSL_AVX2
[[XCSL_AVX2, gnu::flatten]] void extend_with_avx2(const TextIndex& index, std::size_t old_size,
                                                  std::size_t size, std::uint64_t uncounted,
                                                  TextTraits& traits) {
  extend<Bytes32>(index, old_size, size, uncounted, traits);
}
#endif

std::atomic<Vectors> widest_allowed = Vectors::avx2;

}  // namespace

void extend_index(const TextIndex& index, std::size_t old_size, std::size_t size, std::uint64_t uncounted,
                  TextTraits& traits) {
#ifdef XCSL_AVX2
  if (usable_vectors() == Vectors::avx2) return extend_with_avx2(index, old_size, size, uncounted, traits);
#endif
  extend<Bytes16>(index, old_size, size, uncounted, traits);
}

Vectors usable_vectors() {
  Vectors present = Vectors::portable;
#ifdef XCSL_AVX2
  // Every processor with AVX2 and BMI2 has the other bit instructions too.
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2")) present = Vectors::avx2;
#endif
  return std::min(present, widest_allowed.load(std::memory_order_relaxed));
}

void limit_vectors(Vectors widest) { widest_allowed = widest; }

}  // namespace xcsl::stream::input
