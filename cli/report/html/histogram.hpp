#pragma once

#include <array>
#include <cstdint>
#include <vector>

namespace xcsl::cli::html {

/// Equal stretches of a text whose length is not known beforehand. An offset beyond the last bin joins the
/// bins in pairs, by `+=`, so the memory is fixed and no count is lost.
template <class Bin>
class Histogram {
 public:
  Bin& at(std::uint64_t offset) {
    while (offset / width_ >= capacity) widen();
    return bins_[offset / width_];
  }

  /// The bins up to `last_offset`, which no offset so far may exceed. It alone decides how many there are.
  std::vector<Bin> up_to(std::uint64_t last_offset) const {
    Histogram whole = *this;
    Bin* const last = &whole.at(last_offset);
    return {whole.bins_.data(), last + 1};
  }

  /// Of each of those bins.
  static std::uint64_t width_up_to(std::uint64_t last_offset) {
    std::uint64_t width = 1;
    while (last_offset / width >= capacity) width *= 2;
    return width;
  }

 private:
  static constexpr std::size_t capacity = 64;

  void widen() {
    std::array<Bin, capacity> joined{};
    for (std::size_t index = 0; index < capacity; ++index) joined[index / 2] += bins_[index];
    bins_ = std::move(joined);
    width_ *= 2;
  }

  std::array<Bin, capacity> bins_{};
  std::uint64_t width_ = 1;
};

}  // namespace xcsl::cli::html
