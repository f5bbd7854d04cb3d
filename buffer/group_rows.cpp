#include "buffer/group_rows.hpp"

namespace xcsl::buffer {

std::string_view GroupRows::load(Bytes& window) {
  constexpr std::uint64_t usual_piece = 4096;
  for (std::uint64_t wanted = usual_piece; rest_.size > 0;) {
    const std::size_t size = std::min(wanted, rest_.size);
    // The zero ends a length that is cut off.
    char* const bytes = window.prepare(size + 1);
    pages_->read(rest_.at, size, bytes);
    bytes[size] = 0;
    std::size_t whole = 0;
    while (whole < size) {
      ByteReader in({bytes + whole, size + 1 - whole});
      const std::uint64_t length = in.varint();
      wanted = size + 1 - whole - in.rest().size() + length;
      if (whole + wanted > size) break;
      whole += wanted;
    }
    if (whole == 0) continue;  // The first row alone is longer.
    rest_ = {rest_.at + whole, rest_.size - whole};
    return {bytes, whole};
  }
  return {};
}

}  // namespace xcsl::buffer
