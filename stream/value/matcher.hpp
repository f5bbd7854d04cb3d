#pragma once

#include <memory>
#include <optional>
#include <string>

#include "stream/value/table_automaton.hpp"

namespace xcsl::stream {

struct Pattern {
  std::string_view text;
  std::string_view flags;
  plan::RegexDialect dialect = plan::RegexDialect::xpath;

  bool operator==(const Pattern&) const = default;
};

/// What is known of a pattern's matches without RE2, which mostly is all. It never changes or grows, so
/// threads may share one.
class Matcher {
 public:
  /// Throws plan::RegexError.
  explicit Matcher(const Pattern& pattern);

  /// The one for this pattern that is in use, or a new one. So 64 lanes do not hold 64 copies.
  static std::shared_ptr<const Matcher> shared(const Pattern& pattern);

  /// Whether the pattern matches anywhere in the text. If it cannot tell, `rest` decides.
  std::optional<bool> matches(std::string_view text) const;
  /// The pattern without the bounds on the length, which `matches` sees to.
  plan::Regex rest() const;

  Pattern pattern() const { return {text_, flags_, dialect_}; }
  /// No other matcher ever has the same, unlike its address.
  std::uint64_t serial() const { return serial_; }
  std::size_t footprint() const;

 private:
  std::uint64_t serial_;
  std::string text_;
  std::string flags_;
  plan::RegexDialect dialect_;
  /// The least and the most characters. Written out, a large count would make a large automaton.
  std::optional<std::pair<std::size_t, std::size_t>> length_;
  std::unique_ptr<const TableAutomaton> automaton_;
};

}  // namespace xcsl::stream
