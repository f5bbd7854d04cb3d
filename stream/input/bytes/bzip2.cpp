// bzip2, by libbz2. A stream is packed to the bit:
//
//   "BZh9"  (block magic, checksum, block)*  end magic, checksum of the checksums, bits to fill the byte
//
// A seam lies after the byte in which a block's magic ends. libbz2 does not say where that is, so the codec
// gives it input and space in turns, and reads the magic and the checksums along with it.

#include <bzlib.h>

#include <array>
#include <bit>
#include <optional>
#include <string>
#include <utility>

#include "stream/input/bytes/bzip2_decoder.hpp"
#include "stream/input/bytes/c_allocator.hpp"
#include "stream/input/bytes/formats.hpp"

namespace xcsl::stream::input {
namespace {

constexpr unsigned magic_size = 6;
constexpr unsigned bzip2_header_size = 4;
constexpr unsigned bzip2_checksum_size = 4;

struct Magic {
  bool ends_stream = false;
  std::uint8_t bits_after = 0;
};

/// The magic that ends in the lowest byte of `recent`.
std::optional<Magic> magic_in(std::uint64_t recent) {
  for (std::uint8_t bits_after = 0; bits_after < 8; ++bits_after) {
    const std::uint64_t candidate = recent >> bits_after & 0xFFFF'FFFF'FFFF;
    if (candidate == bzip2_block_magic || candidate == bzip2_end_magic)
      return Magic{candidate == bzip2_end_magic, bits_after};
  }
  return std::nullopt;
}

void keep_bits_after(Magic magic, std::uint64_t recent, Seam& seam) {
  seam.bit_count = magic.bits_after;
  seam.bits = static_cast<std::uint8_t>(recent & ((1U << magic.bits_after) - 1));
}

/// For `recent` that ends with the four bytes after a magic.
std::uint32_t checksum_in(std::uint64_t recent, const Seam& seam) {
  return static_cast<std::uint32_t>(recent >> seam.bit_count);
}

void add_block_checksum(std::uint64_t recent, Seam& seam) {
  seam.checksum = std::rotl(seam.checksum, 1) ^ checksum_in(recent, seam);
}

/// libbz2 can only start at a header. This is the start of a stream that ends as the input does at `seam`.
/// Its one block holds a zero byte, and as many unused selectors as it takes to make the whole fill its
/// bytes.
std::string lead_in(const Seam& seam) {
  std::string bytes = {'B', 'Z', 'h', static_cast<char>(seam.variant)};
  unsigned written = 0;
  const auto put = [&](unsigned count, std::uint64_t value) {
    for (; count-- > 0; ++written) {
      if (written % 8 == 0) bytes += '\0';
      bytes.back() = static_cast<char>(bytes.back() | (value >> count & 1) << (7 - written % 8));
    }
  };
  put(48, bzip2_block_magic);
  put(32, 0xB1F7404B);  // the checksum of a zero byte
  put(1 + 24, 0);       // not randomised; the text is the first rotation
  put(32, 0x80008000);  // only byte 0 occurs
  put(3, 2);            // two tables
  constexpr unsigned other_bits = 15 + 2 * 8 + 4 + 48;
  const unsigned selectors = 8 - (written + other_bits + seam.bit_count) % 8;
  put(15, selectors);
  put(selectors, 0);
  for (int table = 0; table < 2; ++table) put(8, 0b00010'000);  // three codes of two bits
  put(4, 0b00'10);                                              // a run of one; the end of the block
  put(48, bzip2_block_magic);
  put(seam.bit_count, seam.bits);
  return bytes;
}

class Bzip2 final : public Codec {
 public:
  explicit Bzip2(buffer::Budget& budget) : budget_(budget) {
    stream_.opaque = &budget;
    stream_.bzalloc = [](void* owner, int count, int size) {
      return c_allocate(*static_cast<buffer::Budget*>(owner), static_cast<std::size_t>(count) * size);
    };
    stream_.bzfree = [](void*, void* block) { c_free(block); };
  }
  ~Bzip2() override { BZ2_bzDecompressEnd(&stream_); }

  void start_member() override {
    restart_library();
    seam_ = {};
    enter(Part::header, bzip2_header_size);
  }

  Status unpack(std::string_view& packed, std::span<char>& space) override {
    if (part_ == Part::lead_in && !read_lead_in()) return Status::damaged;
    while (true) {
      if (part_ == Part::block || part_ == Part::text) {
        if (!read_block(packed, space)) return Status::damaged;
        if (space.empty()) return Status::in_member;
      }
      if (packed.empty()) return Status::in_member;
      if (part_ == Part::block) return Status::damaged;  // no block is empty
      if (const Status status = read_byte(packed); status != Status::in_member) return status;
    }
  }

  Seam seam() const override { return seam_; }

  void start_at(const Seam& seam) override {
    seam_ = seam;
    enter(Part::lead_in);
  }

  void skip(std::string_view, const Seam& after) override { start_at(after); }

 private:
  enum class Part { lead_in, header, magic, block_checksum, block, text, stream_checksum };

  void enter(Part part, unsigned size = 0) {
    part_ = part;
    missing_ = size;
  }

  void restart_library() {
    BZ2_bzDecompressEnd(&stream_);
    if (BZ2_bzDecompressInit(&stream_, 0, 0) != BZ_OK) throw buffer::OutOfBudget(budget_);
  }

  bool run_library(std::string_view& packed, std::span<char>& space) {
    const int result = pump(stream_, packed, space, BZ2_bzDecompress);
    if (result == BZ_MEM_ERROR) throw buffer::OutOfBudget(budget_);
    return result == BZ_OK;
  }

  bool read_lead_in() {
    restart_library();
    const std::string bytes = lead_in(seam_);
    std::string_view packed = bytes;
    std::array<char, 2> unwanted{};
    std::span<char> space = unwanted;
    recent_ = seam_.bits;
    enter(Part::block_checksum, bzip2_checksum_size);
    return run_library(packed, space);
  }

  /// Without space, libbz2 reads no further than the block; without input, it then writes just that one.
  bool read_block(std::string_view& packed, std::span<char>& space) {
    if (part_ == Part::block && !packed.empty()) {
      const std::string_view before = packed;
      std::span<char> no_space;
      if (!run_library(packed, no_space)) return false;
      if (packed.size() < before.size())
        recent_ = static_cast<std::uint8_t>(before[before.size() - packed.size() - 1]);
    }
    const std::size_t room = space.size();
    std::string_view no_input;
    if (!run_library(no_input, space)) return false;
    if (space.size() < room) enter(Part::text);
    if (part_ == Part::text && !space.empty()) enter(Part::magic, magic_size);
    return true;
  }

  /// Of what lies around the blocks.
  Status read_byte(std::string_view& packed) {
    std::string_view byte = packed.substr(0, 1);
    packed.remove_prefix(1);
    recent_ = recent_ << 8 | static_cast<std::uint8_t>(byte[0]);
    // The stream's checksum covers blocks that libbz2 may not have seen.
    std::span<char> no_space;
    if (part_ != Part::stream_checksum && !run_library(byte, no_space)) return Status::damaged;
    if (--missing_ > 0) return Status::in_member;
    switch (part_) {
      case Part::header:
        seam_.variant = static_cast<std::uint8_t>(recent_);
        enter(Part::magic, magic_size);
        return Status::in_member;
      case Part::magic: return end_of_magic();
      case Part::block_checksum:
        add_block_checksum(recent_, seam_);
        enter(Part::block);
        return Status::in_member;
      default: return checksum_in(recent_, seam_) == seam_.checksum ? Status::member_ended : Status::damaged;
    }
  }

  Status end_of_magic() {
    const std::optional<Magic> magic = magic_in(recent_);
    if (!magic) return Status::damaged;
    keep_bits_after(*magic, recent_, seam_);
    enter(magic->ends_stream ? Part::stream_checksum : Part::block_checksum, bzip2_checksum_size);
    return magic->ends_stream ? Status::in_member : Status::between_blocks;
  }

  buffer::Budget& budget_;
  bz_stream stream_{};
  Seam seam_;
  Part part_ = Part::header;
  unsigned missing_ = 0;      // bytes of the part
  std::uint64_t recent_ = 0;  // the latest bytes
};

/// For each value of the byte that comes `distance` before a magic's last one, a bit for each magic and
/// alignment that it fits.
constexpr std::array<std::uint16_t, 256> alignments_by_byte(unsigned distance) {
  std::array<std::uint16_t, 256> alignments{};
  for (unsigned bits_after = 0; bits_after < 8; ++bits_after) {
    alignments[bzip2_block_magic << bits_after >> 8 * distance & 0xFF] |= 0x001 << bits_after;
    alignments[bzip2_end_magic << bits_after >> 8 * distance & 0xFF] |= 0x100 << bits_after;
  }
  return alignments;
}

/// Takes any 48 bits that look like a magic for one, though they may be part of a block.
class Bzip2Splitter final : public Splitter {
 public:
  using Splitter::Splitter;

  std::size_t measure(std::string_view packed) override {
    if (searched_ == 0) {
      if (packed.size() < bzip2_checksum_size) return incomplete;
      add_block_checksum(std::uint64_t{seam_.bits} << 32 | big_endian(packed.substr(0, bzip2_checksum_size)),
                         seam_);
      searched_ = bzip2_checksum_size + magic_size;
    }
    while (find_candidate(packed)) {
      const std::uint64_t recent = big_endian(packed.substr(searched_ - sizeof recent, sizeof recent));
      const std::optional<Magic> magic = magic_in(recent);
      if (!magic) continue;
      if (std::exchange(has_stream_ended_, magic->ends_stream))
        seam_ = {.variant = static_cast<std::uint8_t>(recent >> 8 * magic_size)};
      if (magic->ends_stream) continue;
      keep_bits_after(*magic, recent, seam_);
      return std::exchange(searched_, 0);
    }
    return incomplete;
  }

 private:
  static std::uint64_t big_endian(std::string_view bytes) {
    std::uint64_t number = 0;
    for (const char byte : bytes) number = number << 8 | static_cast<std::uint8_t>(byte);
    return number;
  }

  /// Searches on to the next byte in which a magic may end.
  bool find_candidate(std::string_view packed) {
    static constexpr auto one_before = alignments_by_byte(1), two_before = alignments_by_byte(2);
    const auto* bytes = reinterpret_cast<const std::uint8_t*>(packed.data());
    std::size_t at = searched_;
    while (at < packed.size() && (one_before[bytes[at - 1]] & two_before[bytes[at - 2]]) == 0) ++at;
    const bool found = at < packed.size();
    searched_ = found ? at + 1 : at;
    return found;
  }

  std::size_t searched_ = 0;
  bool has_stream_ended_ = false;
};

}  // namespace

constexpr Compression bzip2_format =
    describe_format<Bzip2, Bzip2Splitter>("bzip2", Codec::Status::between_blocks, make_bzip2_decoder);

}  // namespace xcsl::stream::input
