#pragma once

#include <deque>
#include <functional>
#include <span>
#include <string>
#include <string_view>

#include "buffer/bytes.hpp"
#include "stream/common/run_error.hpp"
#include "stream/value/matcher.hpp"

namespace xcsl::stream {

struct Pattern {
  std::string_view text;
  std::string_view flags;
  plan::RegexDialect dialect;
};

class PatternError : public RunError {
 public:
  PatternError(std::string_view its_code, const std::string& cause) : RunError(cause), code(its_code) {}

  std::string_view code;  // in XPath 3.1
};

/// A match and its groups.
using Groups = std::span<const std::string_view>;

/// Uses patterns that arrive as values, and keeps the latest ones compiled. A wrong one is a PatternError.
class Patterns {
 public:
  bool matches(const Pattern& pattern, std::string_view text) { return find(pattern).matches(text); }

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
  struct Entry {
    std::string text;
    std::string flags;
    plan::RegexDialect dialect;
    std::shared_ptr<const Matcher> matcher;
  };

  const Matcher& find(const Pattern& pattern);

  std::deque<Entry> entries_;
  std::size_t memory_ = 0;  // the most that RE2 may use for the entries
};

}  // namespace xcsl::stream
