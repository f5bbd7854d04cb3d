#pragma once

// What libarchive reads in a zip archive, but does not tell.

#include <cstdint>
#include <optional>
#include <string_view>

namespace xcsl::stream::input {

/// How many entries the last bytes of an archive announce; nothing if it does not end as one must.
std::optional<std::uint64_t> announced_zip_entries(std::string_view tail);

/// The memory that the decoder of one member comes to fill.
struct DecoderMemory {
  std::uint64_t most = 0;
  bool is_window = false;  // which fills only as fast as the text comes
};

/// `method` is libarchive's description, such as "ZIP 6.3 (lzma)". `data` is how the packed member begins, or
/// empty if that is not known.
DecoderMemory zip_decoder_memory(std::string_view method, std::string_view data);

}  // namespace xcsl::stream::input
