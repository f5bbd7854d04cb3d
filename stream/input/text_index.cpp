// Classifies text 64 bytes at a time: where the scanner must stop, where lines and characters begin, and
// whether all of it is UTF-8 that XML allows. `é` passes; a lone 0xE9, an overlong form, a surrogate, U+FFFE
// and U+000B are flaws. Tested by tests/input/scanner_test.cpp.

#include "stream/input/text_index.hpp"

#include <atomic>
#include <utility>

#include "stream/input/lanes.hpp"

namespace xcsl::stream::input {
namespace {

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
  std::uint64_t leads = 0;
  std::uint64_t long_leads = 0;  // of three bytes or more
  std::uint64_t rare_leads = 0;  // which restrict what follows, or start four bytes, or are never right
};

/// The masks hold for bytes beyond ASCII only.
template <class Lanes>
[[gnu::always_inline]] inline Utf8Masks find_leads(const char* block) {
  Utf8Masks masks;
#pragma GCC unroll 4
  for (std::size_t at = 0; at < index_block_size; at += sizeof(Lanes)) {
    Lanes byte;
    std::memcpy(&byte, block + at, sizeof(Lanes));
    masks.leads |= bits(byte > lane(0xBF)) << at;
    masks.long_leads |= bits(byte > lane(0xDF)) << at;
    masks.rare_leads |= bits((byte > lane(0xEC)) | (byte == lane(0xE0)) | ((byte & lane(0xFE)) == lane(0xC0)))
                        << at;
  }
  return masks;
}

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
  // The continuation bytes that the block before has left due; `unsure` if their place is not all that
  // matters.
  constexpr std::uint64_t unsure = 4;
  std::uint64_t due = unsure;
  for (std::size_t block = first; block <= last; ++block) {
    const char* text = index.text + block * index_block_size;
    const Masks masks = classify<Lanes>(text);
    index.text_stops[block] = masks.text_stops;
    index.value_stops[block] = masks.value_stops;
    std::uint64_t breaks = masks.line_feeds;
    std::uint64_t no_column = masks.line_feeds;
    earlier_flaws |= std::exchange(flaws, 0);
    if (masks.odd_controls != 0 || text[-1] == '\r') {
      const std::uint64_t returns = find_carriage_returns<Lanes>(text);
      breaks = returns | (breaks & ~(returns << 1 | (text[-1] == '\r' ? 1 : 0)));
      no_column |= returns;
      flaws = masks.odd_controls & ~returns;
      any_returns |= returns;
    }
    if (const std::uint64_t high = masks.beyond_ascii; (high | due) != 0) {
      const Utf8Masks utf8 = find_leads<Lanes>(text);
      const std::uint64_t leads = utf8.leads & high;
      const std::uint64_t long_leads = utf8.long_leads & high;
      const std::uint64_t rare_leads = utf8.rare_leads & high;
      no_column |= high & ~leads;
      if ((rare_leads | (due & unsure)) == 0) {
        flaws |= (high & ~leads) ^ (leads << 1 | long_leads << 2 | due);
      } else {
        flaws |= find_utf8_flaws<Lanes>(text);
      }
      due = rare_leads >> 61 != 0 ? unsure : leads >> 63 | long_leads >> 62;
      // The first block always comes here, which spares most others this test.
      if (block == first) no_column |= uncounted;
    }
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
