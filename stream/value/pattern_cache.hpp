#pragma once

#include <boost/unordered/unordered_flat_map.hpp>

#include "stream/value/matcher.hpp"
#include "stream/value/searcher.hpp"

namespace xcsl::stream {

/// The patterns that one thread has compiled during a run, in a part of its budget. If they are too many,
/// some are compiled again when they are next used. One that is used much gets room to be quicker.
class PatternCache {
 public:
  /// It keeps to this fraction of the budget, unless one pattern alone needs more.
  static constexpr std::size_t budget_divisor = 4;

  explicit PatternCache(buffer::Budget& budget) : budget_(budget), scratch_(budget) {}
  PatternCache(const PatternCache&) = delete;
  PatternCache& operator=(const PatternCache&) = delete;
  ~PatternCache() { budget_.release(footprint_); }

  // These throw plan::RegexError. A result lasts until the next call for another pattern.
  const Matcher& matcher(const Pattern& pattern);
  /// `work` is the size of the text at hand.
  const Searcher& searcher(const Pattern& pattern, std::size_t work);
  /// For what the matcher cannot tell.
  const Searcher& searcher(const Matcher& matcher, std::size_t work);

 private:
  struct Entry {
    std::string text;
    std::string flags;
    plan::RegexDialect dialect;
    std::unique_ptr<Matcher> matcher = nullptr;
    std::unique_ptr<Searcher> whole = nullptr;
    std::unique_ptr<Searcher> rest = nullptr;  // see Matcher::rest
    std::size_t footprint = 0;
    std::size_t uses = 0;
    std::size_t work = 0;  // since it last asked for room
    std::size_t work_to_grow = 2048;

    Pattern pattern() const { return {text, flags, dialect}; }
  };
  struct Hash {
    std::size_t operator()(const Pattern& pattern) const {
      return std::hash<std::string_view>()(pattern.text);
    }
  };

  Entry& find(const Pattern& pattern);
  template <class Part, class Make>
  void fill(Entry& entry, std::unique_ptr<Part>& part, const Make& make);
  const Searcher& used(Entry& entry, Searcher& searcher, std::size_t work);
  void grow(Entry& entry, Searcher& searcher);
  std::size_t room() const;
  void charge(Entry& entry, std::size_t bytes);
  void drop(std::size_t index);

  buffer::Budget& budget_;
  buffer::Charge scratch_;
  std::vector<std::unique_ptr<Entry>> entries_;
  boost::unordered_flat_map<Pattern, Entry*, Hash> by_pattern_;
  boost::unordered_flat_map<std::uint64_t, Entry*> by_matcher_;  // spares hashing a long pattern at each use
  Entry* latest_ = nullptr;
  std::size_t footprint_ = 0;
  std::uint64_t dice_ = 0;
};

}  // namespace xcsl::stream
