#pragma once

#include <cstdint>
#include <string_view>

namespace xcsl::buffer {

/// Seeded anew in each process, so that no document can be made to collide. Each salt gives another function.
std::uint64_t hash_key(std::string_view key, std::uint64_t salt = 0);

/// `hash_key` of the key that is `value` after its length, for a value of under 128 bytes.
std::uint64_t hash_sized(std::string_view value);

}  // namespace xcsl::buffer
