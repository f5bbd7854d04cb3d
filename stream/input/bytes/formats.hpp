#pragma once

#include <memory>
#include <span>
#include <string_view>

#include "stream/input/bytes/codec.hpp"

namespace xcsl::stream::input {

// Each codec verifies its format's checksums, and its memory is charged to the budget: a window that does not
// fit is OutOfBudget.
extern const Compression gzip_format;
extern const Compression bzip2_format;
extern const Compression xz_format;
extern const Compression zstd_format;

template <class FormatCodec, class FormatSplitter>
constexpr Compression describe_format(std::string_view name, Codec::Status at_seam,
                                      decltype(Compression::make_decoder) make_decoder = nullptr) {
  return {
      name,
      [](buffer::Budget& budget) -> std::unique_ptr<Codec> { return std::make_unique<FormatCodec>(budget); },
      [](const Seam& start) -> std::unique_ptr<Splitter> { return std::make_unique<FormatSplitter>(start); },
      at_seam, make_decoder};
}

/// Runs `step` on a stream that has zlib's four fields.
template <class Stream, class Step>
auto pump(Stream& stream, std::string_view& packed, std::span<char>& space, Step step) {
  stream.next_in = reinterpret_cast<decltype(stream.next_in)>(const_cast<char*>(packed.data()));
  stream.avail_in = static_cast<decltype(stream.avail_in)>(packed.size());
  stream.next_out = reinterpret_cast<decltype(stream.next_out)>(space.data());
  stream.avail_out = static_cast<decltype(stream.avail_out)>(space.size());
  const auto result = step(&stream);
  packed.remove_prefix(packed.size() - stream.avail_in);
  space = space.last(stream.avail_out);
  return result;
}

inline std::size_t little_endian(std::string_view bytes) {
  std::size_t number = 0;
  for (std::size_t at = bytes.size(); at-- > 0;) number = number << 8 | static_cast<std::uint8_t>(bytes[at]);
  return number;
}

inline bool starts_zstd_frame(std::string_view head) { return head.starts_with("\x28\xB5\x2F\xFD"); }
inline bool starts_skippable_frame(std::string_view head) {
  return head.size() >= 4 && (head[0] & 0xF0) == 0x50 && head.substr(1, 3) == "\x2A\x4D\x18";
}

}  // namespace xcsl::stream::input
