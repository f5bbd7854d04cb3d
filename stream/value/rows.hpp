#pragma once

// Rows as plan/term/term.hpp describes them. A key is the inside of one row.

#include <span>

#include "buffer/arena.hpp"

namespace xcsl::stream {

/// The size of that many bytes with their length before them.
constexpr std::size_t with_prefix(std::size_t size) { return buffer::varint_size(size) + size; }

/// A row of one column.
[[gnu::noinline]] inline std::string_view row_of(std::string_view value, buffer::Arena& arena) {
  char* const begin = arena.allocate(2 * buffer::longest_varint + value.size());
  return {begin, buffer::copy_bytes(buffer::write_varint(
                                        buffer::write_varint(begin, with_prefix(value.size())), value.size()),
                                    value)};
}

inline std::span<std::string_view> split_rows(std::string_view rows, buffer::Arena& arena) {
  std::size_t count = 0;
  for (buffer::ByteReader in(rows); !in.done(); in.sized()) ++count;
  auto* const list = reinterpret_cast<std::string_view*>(arena.allocate(count * sizeof(std::string_view)));
  buffer::ByteReader in(rows);
  for (std::size_t i = 0; i < count; ++i) new (list + i) std::string_view(in.sized());
  return {list, count};
}

/// Calls `visit` once for each different key.
template <class Visit>
void for_each_key(std::string_view rows, buffer::Arena& scratch, const Visit& visit) {
  if (rows.empty()) return;
  buffer::ByteReader in(rows);
  if (const std::string_view only = in.sized(); in.done()) return visit(only);
  const std::span<std::string_view> keys = split_rows(rows, scratch);
  std::sort(keys.begin(), keys.end());
  std::for_each(keys.begin(), std::unique(keys.begin(), keys.end()), visit);
}

}  // namespace xcsl::stream
