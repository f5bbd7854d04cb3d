#pragma once

#include <functional>
#include <span>
#include <string>
#include <string_view>

#include "buffer/bytes.hpp"
#include "stream/common/run_error.hpp"
#include "stream/value/pattern_cache.hpp"

namespace xcsl::stream {

class PatternError : public RunError {
 public:
  PatternError(std::string_view its_code, const std::string& cause) : RunError(cause), code(its_code) {}

  std::string_view code;  // in XPath 3.1
};

/// A match and its groups.
using Groups = std::span<const std::string_view>;

/// What one thread does with patterns. A wrong one is a PatternError.
class Patterns {
 public:
  explicit Patterns(buffer::Budget& budget) : cache_(budget), budget_(budget) {}

  bool matches(const Pattern& pattern, std::string_view text);
  bool matches(const Matcher& matcher, std::string_view text) {
    const std::optional<bool> answer = matcher.matches(text);
    return answer ? *answer : search(matcher, text);
  }

  /// replace() or regexp:replace(), by the pattern's dialect.
  void replace(const Pattern& pattern, std::string_view text, std::string_view replacement,
               buffer::Bytes& out);

  /// regexp:match(): with the flag `g` each match, and otherwise the first match and its groups.
  void list_matches(const Pattern& pattern, std::string_view text,
                    const std::function<void(std::string_view)>& take);

  /// Gives each match with the text before it, and last the rest with no match.
  void analyze(const Pattern& pattern, std::string_view text,
               const std::function<void(std::string_view before, Groups match)>& take);

 private:
  bool search(const Matcher& matcher, std::string_view text);
  const Searcher& searcher(const Pattern& pattern, std::string_view text);

  PatternCache cache_;
  buffer::Budget& budget_;
};

}  // namespace xcsl::stream
