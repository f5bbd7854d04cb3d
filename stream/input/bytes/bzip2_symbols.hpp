#pragma once

#include <cstdint>
#include <span>

#include "stream/input/bytes/bit_reader.hpp"

namespace xcsl::stream::input {

/// Reads a block from its map of bytes to its end, and undoes the Huffman, run and move-to-front codes. Puts
/// a byte of the transformed text in each entry of `column`. Returns how many, or 0 if the block is not
/// sound.
std::size_t read_bzip2_column(BitReader& bits, std::span<std::uint32_t> column);

}  // namespace xcsl::stream::input
