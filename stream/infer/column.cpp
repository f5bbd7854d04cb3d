#include "stream/infer/column.hpp"

#include <algorithm>
#include <bit>

#include "buffer/hash.hpp"
#include "stream/value/text.hpp"

namespace xcsl::stream::infer {

std::uint64_t Column::add(std::string_view value, std::uint64_t scope) {
  const std::string_view trimmed = trim(value);
  if (trimmed.empty()) {
    ++blank;
    return 0;
  }
  ++filled;
  if (value.size() > longest_value) {
    give_up_codes();
    if (++prose > 8 + filled / 32) sample.drop();
    return 0;
  }
  if (trimmed.size() < value.size()) ++padded;
  count_formats(trimmed);
  note_number(trimmed);
  shapes.add(value);
  const std::uint64_t hash = buffer::fixed_hash(value);
  if (may_have_codes_) count_code(value, hash);
  sample.add(hash ^ scope);
  return hash ^ scope;
}

void Column::count_formats(std::string_view trimmed) {
  if (looks_like_iso_date(trimmed)) ++date_like;
  for (std::uint32_t rest = open_formats_; rest != 0; rest &= rest - 1) {
    const auto index = static_cast<std::size_t>(std::countr_zero(rest));
    if (formats()[index].accepts(trimmed)) {
      ++in_format[index];
    } else if (filled > 64 + 4 * in_format[index] && (index != iso_date_format || date_like < filled / 2)) {
      open_formats_ &= ~(1U << index);
      in_format[index] = 0;
    }
  }
}

void Column::note_number(std::string_view trimmed) {
  constexpr std::uint64_t too_large = 1'000'000'000'000'000'000;
  if (!is_digit(trimmed.back())) return;
  std::uint64_t number = 0;
  std::uint64_t unit = 1;
  for (auto c = trimmed.rbegin(); c != trimmed.rend() && is_digit(*c) && unit < too_large; ++c, unit *= 10)
    number += static_cast<std::uint64_t>(*c - '0') * unit;
  ++numbered;
  least_number = std::min(least_number, number);
  greatest_number = std::max(greatest_number, number);
}

void Column::count_code(std::string_view value, std::uint64_t hash) {
  if (const auto known = std::ranges::find(codes, hash, &Code::hash); known != codes.end()) {
    ++known->count;
  } else if (codes.size() < most_codes && value.size() <= longest_code) {
    codes.push_back({hash, 1, std::string(value)});
  } else {
    give_up_codes();
  }
}

void Column::give_up_codes() {
  may_have_codes_ = false;
  codes = std::vector<Code>();
}

}  // namespace xcsl::stream::infer
