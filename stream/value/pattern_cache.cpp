#include "stream/value/pattern_cache.hpp"

namespace xcsl::stream {
namespace {

constexpr std::size_t largest_cache = std::size_t{32} << 20;
constexpr std::size_t entry_overhead = 384;
constexpr std::size_t work_per_search = 16;
constexpr std::size_t work_between_growths = std::size_t{128} << 10;

/// About the most that the tree of a pattern takes. An escape may stand for hundreds of ranges.
std::size_t parsing_memory(std::string_view pattern) {
  std::size_t bytes = 256 * pattern.size();
  for (std::size_t at = 0; (at = pattern.find('\\', at)) != std::string_view::npos && at + 1 < pattern.size();
       at += 2)
    bytes += std::string_view("pPwW").find(pattern[at + 1]) != std::string_view::npos ? 8192 : 512;
  // The parser refuses whatever is larger.
  return std::min(bytes, 256 * pattern.size() + (std::size_t{8} << 20));
}

}  // namespace

const Matcher& PatternCache::matcher(const Pattern& pattern) {
  Entry& entry = find(pattern);
  if (entry.matcher == nullptr)
    fill(entry, entry.matcher, [&] { return std::make_unique<Matcher>(pattern); });
  return *entry.matcher;
}

const Searcher& PatternCache::searcher(const Pattern& pattern, std::size_t work) {
  Entry& entry = find(pattern);
  if (entry.whole == nullptr) {
    fill(entry, entry.whole, [&] {
      return std::make_unique<Searcher>(plan::parse_regex(pattern.text, pattern.flags, pattern.dialect),
                                        scratch_);
    });
  }
  return used(entry, *entry.whole, work);
}

const Searcher& PatternCache::searcher(const Matcher& matcher, std::size_t work) {
  if (const auto known = by_matcher_.find(matcher.serial()); known != by_matcher_.end()) {
    latest_ = known->second;
    ++latest_->uses;
  } else {
    by_matcher_.emplace(matcher.serial(), &find(matcher.pattern()));
  }
  Entry& entry = *latest_;
  if (entry.rest == nullptr)
    fill(entry, entry.rest, [&] { return std::make_unique<Searcher>(matcher.rest(), scratch_); });
  return used(entry, *entry.rest, work);
}

PatternCache::Entry& PatternCache::find(const Pattern& pattern) {
  if (latest_ == nullptr || latest_->pattern() != pattern) {
    const auto known = by_pattern_.find(pattern);
    latest_ = known != by_pattern_.end() ? known->second : nullptr;
  }
  if (latest_ == nullptr) {
    latest_ = entries_
                  .emplace_back(std::make_unique<Entry>(
                      Entry{std::string(pattern.text), std::string(pattern.flags), pattern.dialect}))
                  .get();
    by_pattern_.emplace(latest_->pattern(), latest_);
    charge(*latest_, entry_overhead + pattern.text.size() + pattern.flags.size());
  }
  ++latest_->uses;
  return *latest_;
}

template <class Part, class Make>
void PatternCache::fill(Entry& entry, std::unique_ptr<Part>& part, const Make& make) {
  buffer::Charge parsing(budget_);
  if (entry.text.size() <= plan::longest_pattern) parsing.raise_to(parsing_memory(entry.text));
  std::unique_ptr<Part> made = make();
  parsing.clear();
  charge(entry, made->footprint());
  part = std::move(made);
}

const Searcher& PatternCache::used(Entry& entry, Searcher& searcher, std::size_t work) {
  entry.work += work + work_per_search;
  if (entry.work >= entry.work_to_grow) [[unlikely]] {
    grow(entry, searcher);
    entry.work = 0;
    entry.work_to_grow = std::max(work_between_growths, 2 * entry.work_to_grow);
  }
  return searcher;
}

/// First to the least that helps, so that many patterns can have as much, and later to a part of what is
/// left.
void PatternCache::grow(Entry& entry, Searcher& searcher) {
  const std::size_t ample = searcher.ample_cache();
  const std::size_t least = std::min(searcher.least_cache(), ample);
  if (searcher.cache() > ample / 2) return;
  for (std::size_t index = entries_.size(); index-- > 0 && room() < 4 * ample;) {
    if (entries_[index]->uses == 1 && entries_[index].get() != &entry) drop(index);
  }
  const std::size_t wanted = entry.work < work_between_growths ? least : std::clamp(room() / 3, least, ample);
  if (wanted < 2 * searcher.cache() || wanted > room()) return;
  charge(entry, wanted - searcher.cache());
  searcher.set_cache(wanted);
}

std::size_t PatternCache::room() const {
  const std::size_t limit = std::min(budget_.limit() / budget_divisor, largest_cache);
  return std::min(limit - std::min(limit, footprint_), budget_.available() / 2);
}

/// Rules take turns, so the pattern that has waited longest is needed next. One at random does better.
void PatternCache::charge(Entry& entry, std::size_t bytes) {
  while (bytes > room() && entries_.size() > 1) {
    dice_ = dice_ * 6364136223846793005U + 1442695040888963407U;
    const std::size_t index = (dice_ >> 32) % entries_.size();
    if (entries_[index].get() != &entry) drop(index);
  }
  budget_.charge(bytes);
  entry.footprint += bytes;
  footprint_ += bytes;
}

void PatternCache::drop(std::size_t index) {
  std::swap(entries_[index], entries_.back());
  const Entry& entry = *entries_.back();
  by_pattern_.erase(entry.pattern());
  by_matcher_.clear();
  budget_.release(entry.footprint);
  footprint_ -= entry.footprint;
  entries_.pop_back();
}

}  // namespace xcsl::stream
