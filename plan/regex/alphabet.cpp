#include "plan/regex/alphabet.hpp"

#include <array>
#include <bitset>

#include "plan/regex/weak_table.hpp"

namespace xcsl::plan {
namespace {

constexpr unsigned most_kinds = 120;
constexpr std::size_t most_sets = 1024;
constexpr char32_t no_kind = 0xFF;

/// Each once, and none that has all or nothing beyond ASCII.
void list_dividing_sets(const Regex& regex, std::vector<const CharacterSet*>& sets) {
  for (const Regex& part : regex.parts) list_dividing_sets(part, sets);
  const std::vector<CharacterRange>& ranges = regex.characters.ranges();
  if (sets.size() > most_sets || ranges.empty() || ranges.back().last < Alphabet::first_kind ||
      (ranges.back().first <= Alphabet::first_kind && ranges.back().last + 1 == beyond_unicode))
    return;
  const auto is_equal = [](CharacterRange a, CharacterRange b) {
    return a.first == b.first && a.last == b.last;
  };
  const auto is_the_same = [&](const CharacterSet* set) {
    return std::ranges::equal(set->ranges(), ranges, is_equal);
  };
  if (std::ranges::none_of(sets, is_the_same)) sets.push_back(&regex.characters);
}

}  // namespace

std::shared_ptr<const Alphabet> Alphabet::fold(Regex& regex) {
  std::vector<const CharacterSet*> sets;
  list_dividing_sets(regex, sets);
  auto made = std::make_shared<Alphabet>();
  if (sets.size() > most_sets || !made->divide_by(sets)) return nullptr;
  made->index_blocks();
  made->rewrite(regex);
  regex.is_folded = true;

  // Most patterns of a rule set divide the characters in one of a few ways.
  static WeakTable<std::size_t, Alphabet> in_use;
  const std::shared_ptr<const Alphabet> known = in_use.find_or_make(made->hash(), [&] { return made; });
  return *known == *made ? known : made;
}

bool Alphabet::divide_by(const std::vector<const CharacterSet*>& sets) {
  starts_ = {first_kind};
  for (const CharacterSet* set : sets) {
    const auto before = std::ssize(starts_);
    for (const CharacterRange& range : set->ranges()) {
      if (range.first > first_kind) starts_.push_back(range.first);
      if (range.last >= first_kind) starts_.push_back(range.last + 1);
    }
    std::ranges::inplace_merge(starts_, starts_.begin() + before);
    starts_.erase(std::unique(starts_.begin(), starts_.end()), starts_.end());
  }
  starts_.shrink_to_fit();
  kinds_.assign(starts_.size(), first_kind);
  for (const CharacterSet* set : sets) {
    std::array<std::array<std::uint8_t, 2>, 256> halves{};  // of each kind: outside the set, and inside
    end_ = first_kind;
    for (std::size_t run = 0; run < starts_.size(); ++run) {
      std::uint8_t& kind = halves[kinds_[run]][set->contains(starts_[run]) ? 1 : 0];
      if (kind == 0) kind = static_cast<std::uint8_t>(end_++);
      if (end_ > first_kind + most_kinds) return false;
      kinds_[run] = kind;
    }
  }
  return true;
}

void Alphabet::index_blocks() {
  constexpr std::size_t fewest_indexed_runs = 16;
  constexpr char32_t last_indexed = 0x10000;
  blocks_.reserve(starts_.size() < fewest_indexed_runs ? 2 : (last_indexed >> block_bits) + 2);
  blocks_.push_back(0);
  for (char32_t block = 1; starts_.size() >= fewest_indexed_runs && block <= last_indexed >> block_bits;
       ++block) {
    const auto after = std::ranges::upper_bound(starts_, block << block_bits);
    blocks_.push_back(static_cast<std::uint32_t>(after - starts_.begin() - 1));
  }
  blocks_.push_back(static_cast<std::uint32_t>(starts_.size() - 1));
}

void Alphabet::rewrite(Regex& regex) const {
  for (Regex& part : regex.parts) rewrite(part);
  std::vector<CharacterRange> folded;
  std::bitset<256> kinds;
  auto run = starts_.begin();
  for (const CharacterRange& range : regex.characters.ranges()) {
    if (range.first < first_kind)
      folded.push_back({range.first, std::min<char32_t>(range.last, first_kind - 1)});
    for (run = std::lower_bound(run, starts_.end(), range.first); run != starts_.end() && *run <= range.last;
         ++run)
      kinds.set(kinds_[static_cast<std::size_t>(run - starts_.begin())]);
  }
  for (char32_t kind = first_kind; kind < end_; ++kind) {
    if (kinds[kind]) folded.push_back({kind, kind});
  }
  // RE2 takes a set of one byte for a literal, and may spell that in UTF-8 where branches start alike.
  if (kinds.count() == 1) folded.push_back({no_kind, no_kind});
  regex.characters = CharacterSet(std::move(folded));
}

std::size_t Alphabet::hash() const {
  std::size_t sum = 0;
  for (std::size_t run = 0; run < starts_.size(); ++run)
    sum = (sum + (std::size_t{starts_[run]} << 8 | kinds_[run])) * 0x9E3779B97F4A7C15;
  return sum;
}

std::size_t Alphabet::footprint() const {
  return sizeof *this + starts_.size() * (sizeof(char32_t) + 1) + blocks_.size() * sizeof(std::uint32_t);
}

}  // namespace xcsl::plan
