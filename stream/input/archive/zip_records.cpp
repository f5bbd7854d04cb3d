#include "stream/input/archive/zip_records.hpp"

#include "stream/input/bytes/formats.hpp"

namespace xcsl::stream::input {

std::optional<std::uint64_t> announced_zip_entries(std::string_view tail) {
  constexpr std::size_t end_size = 22;
  constexpr std::size_t zip64_size = 56 + 20;  // a record and its locator
  const std::size_t end = tail.rfind("PK\x05\x06");
  if (end == std::string_view::npos || tail.size() - end < end_size ||
      tail.size() - end < end_size + little_endian(tail.substr(end + 20, 2)))
    return std::nullopt;
  if (end >= zip64_size && tail.substr(end - zip64_size).starts_with("PK\x06\x06"))
    return little_endian(tail.substr(end - zip64_size + 32, 8));
  return little_endian(tail.substr(end + 10, 2));
}

DecoderMemory zip_decoder_memory(std::string_view method, std::string_view data) {
  constexpr std::uint64_t mebibyte = 1 << 20;
  if (method.ends_with("(bzip)")) return {4 * mebibyte};
  if (method.ends_with("(ppmd-1)"))
    return {(data.size() < 2 ? 256 : (little_endian(data.substr(0, 2)) >> 4 & 0xFF) + 1) * mebibyte};
  if (method.ends_with("(lzma)") && data.size() >= 9) return {little_endian(data.substr(5, 4)), true};
  if (method.ends_with("(lzma)") || method.ends_with("(xz)")) return {UINT32_MAX, true};
  if (method.ends_with("(zstd)")) return {128 * mebibyte, true};  // libzstd refuses more
  return {};
}

}  // namespace xcsl::stream::input
