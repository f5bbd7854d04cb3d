#pragma once

// Findings as bytes, for batches and spools.

#include <vector>

#include "buffer/bytes.hpp"
#include "stream/common/finding.hpp"

namespace xcsl::stream {

/// Needs the room of three varints.
inline char* write_place(char* to, const Place& place) {
  using buffer::write_packed;
  return write_packed(write_packed(buffer::write_varint(to, place.input), place.position.line),
                      place.position.column);
}

inline Place read_place(buffer::ByteReader& in) { return Place{in.varint(), {in.packed(), in.packed()}}; }

void encode_finding(buffer::Bytes& out, const Finding& finding);
/// The result views `encoded` and `details`.
Finding decode_finding(std::string_view encoded, std::vector<std::string_view>& details);

}  // namespace xcsl::stream
