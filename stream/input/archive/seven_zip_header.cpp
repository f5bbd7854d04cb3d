// Reads the header of a 7z archive as far as its coders, following 7zFormat.txt of the LZMA SDK. The header
// is at the end of the file, and is mostly packed itself. A "folder" is a run of members that are packed as
// one.

#include "stream/input/archive/seven_zip_header.hpp"

#include <lzma.h>

#include <algorithm>
#include <array>
#include <cstdlib>

#include "stream/input/bytes/fault.hpp"
#include "stream/input/bytes/formats.hpp"

namespace xcsl::stream::input {
namespace {

constexpr std::size_t signature_header_size = 32;
/// Sizes are cut to this, so that their sums cannot overflow.
constexpr std::uint64_t beyond_any_memory = std::uint64_t{1} << 48;

enum Tag : std::uint8_t {
  end_tag = 0x00,
  header_tag = 0x01,
  properties_tag = 0x02,
  main_streams_tag = 0x04,
  pack_info_tag = 0x06,
  unpack_info_tag = 0x07,
  size_tag = 0x09,
  checksum_tag = 0x0A,
  folder_tag = 0x0B,
  unpack_size_tag = 0x0C,
  packed_header_tag = 0x17,
};

enum Method : std::uint32_t {
  copy_method = 0x00,
  lzma2_method = 0x21,
  lzma_method = 0x030101,
  ppmd_method = 0x030401,
  bzip2_method = 0x040202,
  bcj2_method = 0x0303011B,
  zstd_method = 0x04F71101,
  aes_method = 0x06F10701,
};

struct Coder {
  std::uint64_t method = 0;
  std::string_view properties;
  std::uint64_t outputs = 1;
  std::uint64_t unpacked_size = 0;
  bool starts_folder = false;
};

struct Streams {
  explicit Streams(buffer::Budget& budget) : coders(budget) {}

  std::uint64_t offset = 0;
  std::uint64_t first_packed_size = 0;
  buffer::Vector<Coder> coders;
};

void expect_sound(bool is_sound) {
  if (!is_sound) throw Fault("the header of the 7z archive is damaged; copy or download the file again");
}

class HeaderReader {
 public:
  HeaderReader(std::string_view bytes, buffer::Budget& budget) : rest_(bytes), budget_(budget) {}

  bool takes(Tag tag) {
    const bool is_next = !rest_.empty() && static_cast<std::uint8_t>(rest_[0]) == tag;
    if (is_next) rest_.remove_prefix(1);
    return is_next;
  }

  /// Header = 0x01 [0x02 (type size data)* 0x00] [0x04 StreamsInfo] ...
  Streams main_streams() {
    expect_sound(takes(header_tag));
    if (takes(properties_tag)) {
      while (byte() != end_tag) take(number());
    }
    return takes(main_streams_tag) ? streams() : Streams(budget_);
  }

  /// StreamsInfo = [PackInfo] [UnpackInfo] ...
  Streams streams() {
    Streams found(budget_);
    if (takes(pack_info_tag)) read_pack_info(found);
    if (!takes(unpack_info_tag)) return found;
    expect_sound(takes(folder_tag));
    const std::uint64_t folders = number();
    expect_sound(byte() == 0);
    for (std::uint64_t folder = 0; folder < folders; ++folder) read_folder(found.coders);
    expect_sound(takes(unpack_size_tag));
    for (Coder& coder : found.coders) {
      for (std::uint64_t output = 0; output < coder.outputs; ++output) coder.unpacked_size = number();
    }
    return found;
  }

 private:
  std::string_view take(std::uint64_t size) {
    expect_sound(size <= rest_.size());
    const std::string_view taken = rest_.substr(0, size);
    rest_.remove_prefix(size);
    return taken;
  }

  std::uint8_t byte() { return static_cast<std::uint8_t>(take(1)[0]); }

  /// The leading ones of the first byte say how many more follow.
  std::uint64_t number() {
    const std::uint8_t first = byte();
    const int more = std::countl_one(first);
    const std::uint64_t high = more < 7 ? std::uint64_t{first & (0x7FU >> more)} << (8 * more) : 0;
    return std::min(high | little_endian(take(static_cast<std::uint64_t>(more))), beyond_any_memory);
  }

  /// PackInfo = offset count [0x09 size*] [0x0A checksums] 0x00
  void read_pack_info(Streams& found) {
    found.offset = number();
    const std::uint64_t count = number();
    if (takes(size_tag) && count > 0) {
      found.first_packed_size = number();
      for (std::uint64_t stream = 1; stream < count; ++stream) number();
    }
    if (takes(checksum_tag)) {
      std::uint64_t checksums = count;
      if (const bool has_all = byte() != 0; !has_all) {
        checksums = 0;
        for (const char bits : take((count + 7) / 8))
          checksums += static_cast<std::uint64_t>(std::popcount(static_cast<std::uint8_t>(bits)));
      }
      take(4 * checksums);
    }
    expect_sound(takes(end_tag));
  }

  /// Folder = count (flags method [inputs outputs] [size properties])* (input output)* packed*
  void read_folder(buffer::Vector<Coder>& coders) {
    constexpr std::uint64_t most_coders = 64;
    const std::uint64_t count = number();
    expect_sound(count <= most_coders);
    std::uint64_t inputs = 0;
    std::uint64_t outputs = 0;
    for (std::uint64_t index = 0; index < count; ++index) {
      Coder& coder = coders.emplace_back(Coder{.starts_folder = index == 0});
      const std::uint8_t flags = byte();
      for (const char part : take(flags & 0x0FU))
        coder.method = coder.method << 8 | static_cast<std::uint8_t>(part);
      const bool has_several_streams = (flags & 0x10) != 0;
      inputs += has_several_streams ? number() : 1;
      outputs += coder.outputs = has_several_streams ? number() : 1;
      if ((flags & 0x20) != 0) coder.properties = take(number());
      if (coder.method == aes_method)
        throw Fault("the 7z archive is encrypted; unpack it in a pipe: 7z x -so FILE | xcsl-stream RULES");
    }
    expect_sound(outputs > 0 && inputs >= outputs);
    const std::uint64_t pairs = outputs - 1;
    const std::uint64_t packed = inputs - pairs;
    for (std::uint64_t index = 0; index < 2 * pairs + (packed > 1 ? packed : 0); ++index) number();
  }

  std::string_view rest_;
  buffer::Budget& budget_;
};

std::uint64_t memory_of(const Coder& coder) {
  const auto window = [&](std::uint64_t size) { return std::min(size, coder.unpacked_size); };
  const std::uint64_t stated = coder.properties.size() < 5 ? 0 : little_endian(coder.properties.substr(1, 4));
  switch (coder.method) {
    case lzma_method: return window(stated);
    case lzma2_method: {
      const std::uint64_t code = std::min<std::uint64_t>(little_endian(coder.properties), 40);
      return window((2 | (code & 1)) << (code / 2 + 11));
    }
    case ppmd_method: return stated;
    case bzip2_method: return std::uint64_t{4} << 20;
    case zstd_method: return window(std::uint64_t{128} << 20);  // libzstd refuses more
    case bcj2_method: return coder.unpacked_size;               // its side streams are held whole
    default: return 0;
  }
}

/// Only the size that the header states is filled, however large a dictionary it names.
std::string unpacked_header(const Streams& streams, const ArchiveBytes& bytes, buffer::Charge& charge) {
  expect_sound(streams.coders.size() == 1);
  const Coder& coder = streams.coders.front();
  charge.raise_to(std::min(streams.first_packed_size, bytes.size()) + 2 * coder.unpacked_size);
  std::string packed = bytes.read_at(signature_header_size + streams.offset, streams.first_packed_size);
  if (coder.method == copy_method) return packed;
  expect_sound(coder.method == lzma_method || coder.method == lzma2_method);

  std::array<lzma_filter, 2> filters{
      {{coder.method == lzma_method ? LZMA_FILTER_LZMA1 : LZMA_FILTER_LZMA2}, {LZMA_VLI_UNKNOWN}}};
  expect_sound(lzma_properties_decode(filters.data(), nullptr,
                                      reinterpret_cast<const std::uint8_t*>(coder.properties.data()),
                                      coder.properties.size()) == LZMA_OK);
  const std::unique_ptr<lzma_options_lzma, void (*)(void*)> options(
      static_cast<lzma_options_lzma*>(filters[0].options), std::free);
  options->dict_size = static_cast<std::uint32_t>(memory_of(coder));

  std::string header(coder.unpacked_size, '\0');
  std::string_view input = packed;
  std::span<char> space(header);
  lzma_stream stream = LZMA_STREAM_INIT;
  if (lzma_raw_decoder(&stream, filters.data()) == LZMA_OK)
    pump(stream, input, space, [](lzma_stream* state) { return lzma_code(state, LZMA_RUN); });
  lzma_end(&stream);
  expect_sound(space.empty());
  return header;
}

bool has_checksum(std::string_view bytes, std::string_view checksum) {
  return lzma_crc32(reinterpret_cast<const std::uint8_t*>(bytes.data()), bytes.size(), 0) ==
         little_endian(checksum);
}

}  // namespace

std::uint64_t seven_zip_memory(const ArchiveBytes& bytes, buffer::Budget& budget) {
  const auto expect_whole = [](bool is_whole) {
    if (!is_whole)
      throw Fault(
          "the 7z archive is cut short; copy or download it again, or join its volumes if it has several");
  };
  const std::string start = bytes.read_at(0, signature_header_size);
  expect_whole(start.size() == signature_header_size);
  expect_sound(has_checksum(start.substr(12), start.substr(8, 4)));
  const std::uint64_t offset = little_endian(start.substr(12, 8));
  const std::uint64_t size = little_endian(start.substr(20, 8));
  const std::uint64_t room = bytes.size() - signature_header_size;
  expect_whole(offset <= room && size <= room - offset);
  if (size == 0) return 0;

  buffer::Charge stored(budget);
  buffer::Charge unpacked(budget);
  stored.raise_to(size);
  std::string header = bytes.read_at(signature_header_size + offset, size);
  expect_sound(has_checksum(header, start.substr(28)));
  if (HeaderReader outer(header, budget); outer.takes(packed_header_tag))
    header = unpacked_header(outer.streams(), bytes, unpacked);

  // One folder is unpacked at a time.
  std::uint64_t most = 0;
  std::uint64_t of_folder = 0;
  const Streams streams = HeaderReader(header, budget).main_streams();
  for (const Coder& coder : streams.coders) {
    of_folder = (coder.starts_folder ? 0 : of_folder) + memory_of(coder);
    most = std::max(most, of_folder);
  }
  constexpr std::uint64_t for_each_header_byte = 6;  // libarchive's tables of folders and members
  return most + for_each_header_byte * header.size();
}

}  // namespace xcsl::stream::input
