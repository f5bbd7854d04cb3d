#pragma once

#include <cstdint>
#include <functional>
#include <string_view>

namespace xcsl::stream {

/// Counts the rows that readers go through, so that a rule whose work outgrows its input can be named.
struct Effort {
  /// Fewer steps under one key are not worth noting.
  static constexpr std::uint64_t costly = 256;

  void note(std::string_view key, std::uint64_t taken) const {
    if (taken >= costly && on_costly) on_costly(key, taken);
  }

  std::uint64_t steps = 0;
  std::function<void(std::string_view key, std::uint64_t taken)> on_costly;
};

}  // namespace xcsl::stream
