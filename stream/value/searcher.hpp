#pragma once

#include <boost/container/small_vector.hpp>
#include <span>

#include "buffer/bytes.hpp"
#include "plan/regex/alphabet.hpp"

namespace re2 {
class RE2;
}

namespace xcsl::stream {

/// A pattern compiled for RE2, which takes any pattern and finds groups. It starts with no room for RE2's
/// cache of states, without which that is slower, but linear.
class Searcher {
 public:
  class Search;

  /// Raises `scratch` to what compiling and searching take for a moment. Throws plan::RegexError.
  Searcher(plan::Regex regex, buffer::Charge& scratch);
  Searcher(const Searcher&) = delete;
  Searcher& operator=(const Searcher&) = delete;
  ~Searcher();

  /// Whether the pattern matches anywhere in the text. `spare` may get a copy of it.
  bool matches(std::string_view text, buffer::Bytes& spare) const;
  bool matches_nothing() const { return matches_nothing_; }

  /// The most that it holds between searches.
  std::size_t footprint() const;
  /// Less than the first is of no use as a cache, and more than the second of little.
  std::size_t least_cache() const;
  std::size_t ample_cache() const;
  std::size_t cache() const { return cache_; }
  void set_cache(std::size_t bytes);

 private:
  /// The text as RE2 is to see it.
  struct Subject {
    std::string_view bytes;
    std::size_t size;  // without the padding
    bool has_moved;    // folding has changed the offsets
  };

  Subject prepare(std::string_view text, buffer::Bytes& spare) const;

  std::shared_ptr<const plan::Alphabet> alphabet_;  // null unless it is folded
  bool needs_padding_;
  bool matches_nothing_ = false;
  std::size_t least_memory_ = 0;
  std::size_t cache_ = 0;
  std::unique_ptr<re2::RE2> compiled_;
};

/// The matches of a pattern in a text, from left to right.
class Searcher::Search {
 public:
  Search(const Searcher& searcher, std::string_view text, buffer::Bytes& spare);

  bool next();

  std::size_t begin() const { return begin_; }
  std::size_t end() const { return begin_ + groups_[0].size(); }
  /// The match comes first.
  std::span<const std::string_view> groups() const { return {groups_.data(), groups_.size()}; }
  std::string_view group(std::size_t index) const { return index < groups_.size() ? groups_[index] : ""; }

 private:
  /// The offset in the text that is so many bytes of the subject past `start`.
  std::size_t advanced(std::size_t start, std::size_t bytes) const;

  const Searcher& searcher_;
  std::string_view text_;
  Subject subject_;
  boost::container::small_vector<std::string_view, 10> groups_;
  std::size_t begin_ = 0;
  std::size_t subject_begin_ = 0;  // the same place in the subject
  std::size_t from_ = 0;           // in the subject
};

}  // namespace xcsl::stream
