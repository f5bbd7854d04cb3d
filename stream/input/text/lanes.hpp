#pragma once

#include <cstdint>

#include "plan/xml/characters.hpp"

#if defined(__x86_64__)
#include <immintrin.h>
// Marks a function that may use the instructions which `usable_vectors` has found.
#define XCSL_AVX2 gnu::target("avx2,bmi,bmi2,lzcnt,popcnt")
#endif

// Vector code is written once on the compiler's vector types, and built for Bytes16 on any processor and for
// Bytes32 with AVX2. Lanes are signed, so 0x80 to 0xFF come before 0. A comparison gives -1 where it holds.

namespace xcsl::stream::input {

using Bytes16 = signed char __attribute__((vector_size(16)));

/// The top bit of each lane.
inline std::uint64_t bits(const Bytes16& lanes) {
#ifdef XCSL_AVX2
  return static_cast<std::uint32_t>(_mm_movemask_epi8(reinterpret_cast<__m128i>(lanes)));
#else
  const auto gather = [](std::uint64_t word) {
    return (word & 0x8080808080808080) * 0x0002040810204081 >> 56;
  };
  const auto* bytes = reinterpret_cast<const char*>(&lanes);
  return gather(load<std::uint64_t>(bytes)) | gather(load<std::uint64_t>(bytes + 8)) << 8;
#endif
}

#ifdef XCSL_AVX2
using Bytes32 = signed char __attribute__((vector_size(32)));

[[XCSL_AVX2]] inline std::uint64_t bits(const Bytes32& lanes) {
  return static_cast<std::uint32_t>(_mm256_movemask_epi8(reinterpret_cast<__m256i>(lanes)));
}
#endif

}  // namespace xcsl::stream::input
