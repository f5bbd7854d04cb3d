#include "stream/input/bytes/codec.hpp"

#include "stream/input/bytes/formats.hpp"

namespace xcsl::stream::input {

const Compression* find_compression(std::string_view head) {
  if (head.starts_with("\x1F\x8B")) return &gzip_format;
  if (head.starts_with("BZh")) return &bzip2_format;
  if (head.starts_with("\xFD\x37zXZ")) return &xz_format;
  return starts_zstd_frame(head) || starts_skippable_frame(head) ? &zstd_format : nullptr;
}

}  // namespace xcsl::stream::input
