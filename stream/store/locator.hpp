#pragma once

// Where a parked context is. One that a chunk has parked says so relative to the chunk's start, which is
// short, and is all that the chunk knows of the positions of its records among their siblings.

#include <span>

#include "buffer/bytes.hpp"
#include "stream/common/document_sink.hpp"
#include "stream/common/finding.hpp"

namespace xcsl::stream {

struct Locator {
  /// Without the rest.
  static constexpr std::size_t room = 4 * buffer::longest_varint;

  static Locator read(std::string_view bytes) {
    buffer::ByteReader in(bytes);
    return {in.varint(), {in.varint(), {in.varint(), in.varint()}}, in.rest()};
  }
  char* write(char* at) const {
    using buffer::write_varint;
    at = write_varint(write_varint(at, order), place.input);
    return buffer::copy_bytes(write_varint(write_varint(at, place.position.line), place.position.column),
                              rest);
  }

  std::uint64_t order = 0;
  Place place;
  std::string_view rest = {};  // a rule's encoded path, or the order of a feeder's scope
};

/// What a chunk's locators are relative to.
struct ChunkBase {
  std::uint64_t order = 0;
  std::uint64_t line = 0;
  std::string_view spine_path = {};             // encoded
  std::span<const SiblingCount> siblings = {};  // that came before the chunk
};

}  // namespace xcsl::stream
