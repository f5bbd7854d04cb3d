#include "plan/regex/regex_characters.hpp"

#include <utf8proc.h>

#include <algorithm>
#include <array>

namespace xcsl::plan {
namespace {

using Range = CharacterSet::Range;

constexpr char32_t last_character = 0x10FFFF;

struct CategoryRun {
  Range range;
  std::string_view category;
};

/// All of Unicode, in runs of one general category.
std::vector<CategoryRun> find_category_runs() {
  // Looking these up one by one would take longer than the validation of a small file.
  constexpr std::array<Range, 8> uniform = {{
      {0x4E00, 0x9FFF},
      {0xAC00, 0xD7A3},
      {0xE000, 0xF8FF},
      {0x20000, 0x2A6DF},
      {0x40000, 0xDFFFF},
      {0xE1000, 0xEFFFF},
      {0xF0000, 0xFFFFD},
      {0x100000, 0x10FFFD},
  }};
  std::vector<CategoryRun> runs;
  auto next_uniform = uniform.begin();
  int previous = -1;
  for (char32_t character = 0; character <= last_character; ++character) {
    const auto code = static_cast<utf8proc_int32_t>(character);
    const int category = utf8proc_category(code);
    if (category != previous) runs.push_back({{character, character}, utf8proc_category_string(code)});
    previous = category;
    if (next_uniform != uniform.end() && character == next_uniform->first) character = (next_uniform++)->last;
    runs.back().range.last = character;
  }
  return runs;
}

/// Each character that has another case, with that case.
std::vector<std::pair<char32_t, char32_t>> find_case_pairs() {
  constexpr utf8proc_int32_t end_of_cased_scripts = 0x1F000;
  constexpr utf8proc_int32_t dotted_capital_i = 0x130;  // its lower case is two characters, and not `i`
  std::vector<std::pair<char32_t, char32_t>> pairs;
  for (utf8proc_int32_t code = 0; code < end_of_cased_scripts; ++code) {
    for (const utf8proc_int32_t other : {utf8proc_tolower(code), utf8proc_toupper(code)}) {
      if (other != code && code != dotted_capital_i) pairs.emplace_back(code, other);
    }
  }
  return pairs;
}

}  // namespace

CharacterSet::CharacterSet(std::vector<Range> ranges) {
  std::ranges::sort(ranges, {}, &Range::first);
  for (const Range& range : ranges) {
    if (ranges_.empty() || range.first > ranges_.back().last + 1) {
      ranges_.push_back(range);
    } else {
      ranges_.back().last = std::max(ranges_.back().last, range.last);
    }
  }
}

std::optional<CharacterSet> CharacterSet::named(std::string_view name) {
  if (name.starts_with("Is")) {
    const auto block = find_unicode_block(name.substr(2));
    if (!block) return std::nullopt;
    return CharacterSet(block->first, block->last);
  }
  static const std::vector<CategoryRun> runs = find_category_runs();
  std::vector<Range> ranges;
  for (const CategoryRun& run : runs) {
    if (run.category.starts_with(name)) ranges.push_back(run.range);
  }
  if (name.empty() || ranges.empty()) return std::nullopt;
  return CharacterSet(std::move(ranges));
}

CharacterSet CharacterSet::operator|(const CharacterSet& other) const {
  std::vector<Range> ranges = ranges_;
  ranges.insert(ranges.end(), other.ranges_.begin(), other.ranges_.end());
  return CharacterSet(std::move(ranges));
}

CharacterSet CharacterSet::operator~() const {
  CharacterSet gaps;
  char32_t next = 0;
  for (const Range& range : ranges_) {
    if (range.first > next) gaps.ranges_.push_back({next, range.first - 1});
    next = range.last + 1;
  }
  if (next <= last_character) gaps.ranges_.push_back({next, last_character});
  return gaps;
}

CharacterSet CharacterSet::in_any_case() const {
  static const auto pairs = find_case_pairs();
  CharacterSet all = *this;
  // Twice, because `K` reaches the Kelvin sign only through `k`.
  for (int round = 0; round < 2; ++round) {
    std::vector<Range> ranges = all.ranges_;
    for (const auto& [one, other] : pairs) {
      const bool has_one = all.contains(one);
      if (has_one == all.contains(other)) continue;
      ranges.push_back(has_one ? Range{other, other} : Range{one, one});
    }
    all = CharacterSet(std::move(ranges));
  }
  return all;
}

bool CharacterSet::contains(char32_t character) const {
  const auto found = std::ranges::lower_bound(ranges_, character, {}, &Range::last);
  return found != ranges_.end() && found->first <= character;
}

}  // namespace xcsl::plan
