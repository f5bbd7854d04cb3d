// Unpacks whole blocks of bzip2 on the threads. libbz2 spends its time waiting for one cache miss after
// another, and longer when another core does the same; see burrows_wheeler.cpp for the remedy.
//
// It accepts only what libbz2 does, and not all of that: the randomised blocks of bzip2 0.9.0 are left to the
// library, like any damage. It takes five bytes for each that a block may hold. Tested against libbz2 in
// tests/input/unpacking_test.cpp.

#include "stream/input/bytes/bzip2_decoder.hpp"

#include <isa-l/crc.h>

#include <bit>

#include "stream/input/bytes/burrows_wheeler.hpp"
#include "stream/input/bytes/bzip2_symbols.hpp"

namespace xcsl::stream::input {
namespace {

/// After four equal bytes comes the number of further ones.
class RunExpander {
 public:
  explicit RunExpander(buffer::Bytes& text) : text_(text) {}

  void write(std::string_view piece) {
    char* out = text_.prepare(piece.size());
    char previous = previous_;
    unsigned run = run_;
    for (std::size_t at = 0; at < piece.size(); ++at) {
      const char byte = piece[at];
      if (run == run_before_count) [[unlikely]] {
        const auto count = static_cast<std::uint8_t>(byte);
        text_.commit(out);
        out = std::fill_n(text_.prepare(count + piece.size() - at), count, previous);
        run = 0;
        continue;
      }
      run = (run & -static_cast<unsigned>(byte == previous)) + 1;  // a branch would be mispredicted
      *out++ = previous = byte;
    }
    text_.commit(out);
    previous_ = previous;
    run_ = run;
  }

  bool lacks_count() const { return run_ == run_before_count; }

 private:
  static constexpr unsigned run_before_count = 4;

  buffer::Bytes& text_;
  char previous_ = 0;
  unsigned run_ = 0;
};

class Bzip2Decoder final : public SectionDecoder {
 public:
  explicit Bzip2Decoder(buffer::Budget& budget) : column_(budget), transform_(budget) {}

  std::optional<Seam> unpack(std::string_view sections, Seam seam, buffer::Bytes& text,
                             const std::atomic<bool>& cancelled) override {
    BitReader bits(sections);
    const unsigned rest_of_checksum = 32 - seam.bit_count;
    std::uint64_t checksum = std::uint64_t{seam.bits} << rest_of_checksum | bits.read(rest_of_checksum);
    for (; !cancelled.load(std::memory_order_relaxed); checksum = bits.read(32)) {
      const std::size_t start = text.size();
      if (!unpack_block(bits, seam.variant, text)) break;
      const auto* block = reinterpret_cast<const unsigned char*>(text.data() + start);
      if (crc32_ieee(0, block, text.size() - start) != checksum) break;
      seam.checksum = std::rotl(seam.checksum, 1) ^ static_cast<std::uint32_t>(checksum);
      if (!read_through_block_magic(bits, seam) || bits.bits_left() < 0) break;
      if (bits.bits_left() >= 8) continue;
      seam.bit_count = static_cast<std::uint8_t>(bits.bits_left());
      seam.bits = static_cast<std::uint8_t>(bits.peek(8) >> (8 - seam.bit_count));
      return seam;
    }
    return std::nullopt;
  }

 private:
  static bool is_level(std::uint8_t digit) { return digit >= '1' && digit <= '9'; }

  /// Streams may end and begin before it.
  static bool read_through_block_magic(BitReader& bits, Seam& seam) {
    constexpr std::uint64_t signature = 'B' << 16 | 'Z' << 8 | 'h';
    while (true) {
      const std::uint64_t magic = bits.read(48);
      if (magic != bzip2_end_magic) return magic == bzip2_block_magic;
      if (bits.read(32) != seam.checksum) return false;
      bits.skip_to_byte();
      while (bits.bits_left() > 0 && bits.peek(8) == 0) bits.skip(8);
      if (bits.read(24) != signature) return false;
      seam = {.variant = static_cast<std::uint8_t>(bits.read(8))};
      if (!is_level(seam.variant)) return false;
    }
  }

  bool unpack_block(BitReader& bits, std::uint8_t level, buffer::Bytes& text) {
    const bool is_randomised = bits.read(1) != 0;
    if (is_randomised || !is_level(level)) return false;
    const auto origin = static_cast<std::uint32_t>(bits.read(24));
    const std::size_t largest = (level - '0') * std::size_t{100'000};
    column_.reserve(largest * sizeof(std::uint32_t));
    const std::span column(reinterpret_cast<std::uint32_t*>(column_.data()), largest);
    const std::size_t size = read_bzip2_column(bits, column);
    if (origin >= size) return false;
    RunExpander expander(text);
    transform_.invert(column.first(size), origin, [&](std::string_view piece) { expander.write(piece); });
    return !expander.lacks_count();
  }

  buffer::Bytes column_;
  BurrowsWheeler transform_;
};

}  // namespace

std::unique_ptr<SectionDecoder> make_bzip2_decoder(buffer::Budget& budget) {
  return std::make_unique<Bzip2Decoder>(budget);
}

}  // namespace xcsl::stream::input
