#pragma once

#include <boost/unordered/unordered_flat_map.hpp>
#include <new>
#include <string_view>
#include <type_traits>
#include <utility>

#include "buffer/arena.hpp"
#include "buffer/budget.hpp"

namespace xcsl::stream::input {

/// Seeded for each process, so that a document cannot choose names that collide.
struct StringHash {
  using is_avalanching = void;
  std::size_t operator()(std::string_view text) const;
};

/// A map in a budget. It does not own the bytes of its keys.
template <class T>
using StringMap = boost::unordered_flat_map<std::string_view, T, StringHash, std::equal_to<>,
                                            buffer::Allocator<std::pair<const std::string_view, T>>>;

template <class T>
T& store(buffer::Arena& arena, const T& value) {
  static_assert(std::is_trivially_destructible_v<T>);
  return *new (arena.allocate(sizeof(T))) T(value);
}

}  // namespace xcsl::stream::input
