#pragma once

#include <cstdint>
#include <memory>

#include "stream/input/bytes/codec.hpp"

namespace xcsl::stream::input {

constexpr std::uint64_t bzip2_block_magic = 0x314159265359;
constexpr std::uint64_t bzip2_end_magic = 0x177245385090;

std::unique_ptr<SectionDecoder> make_bzip2_decoder(buffer::Budget& budget);

}  // namespace xcsl::stream::input
