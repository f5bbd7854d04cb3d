#pragma once

// The kinds of value that have a name. Each has its test twice: in C++ for the survey, and for the drafted
// rule. The first never takes more than the second.

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

namespace xcsl::stream::infer {

struct Format {
  enum class Family : std::uint8_t { date, number, text };

  Family family;
  std::string_view id;
  std::string_view noun;
  std::string_view notation;  // a regular expression; for a date, the format of timestamp() if it needs one
  bool (*test)(std::string_view trimmed) = nullptr;

  bool accepts(std::string_view trimmed) const;
};

constexpr std::size_t format_count = 18;
constexpr std::size_t iso_date_format = 0;
constexpr std::size_t integer_format = 1;
constexpr std::size_t decimal_format = 2;
constexpr std::size_t scientific_format = 3;

/// Of two that overlap, the narrower comes first.
std::span<const Format, format_count> formats();

/// Whether it starts as `2023-02-30` and `0000-00-00` do, be it a real date or not.
bool looks_like_iso_date(std::string_view trimmed);

}  // namespace xcsl::stream::infer
