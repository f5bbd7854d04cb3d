#pragma once

#include <memory>
#include <string_view>

#include "plan/regex/regex.hpp"

namespace xcsl::stream {

/// A compiled pattern, in bounded memory. Threads may share one.
class Matcher {
 public:
  /// Throws plan::RegexError.
  Matcher(std::string_view pattern, std::string_view flags,
          plan::RegexDialect dialect = plan::RegexDialect::xpath);
  Matcher(Matcher&& other) noexcept;
  Matcher& operator=(Matcher&& other) noexcept;
  ~Matcher();

  /// The one for this pattern that is in use, or a new one. So 64 lanes do not hold 64 copies of `\p{L}+`.
  static std::shared_ptr<const Matcher> shared(std::string_view pattern, std::string_view flags,
                                               plan::RegexDialect dialect = plan::RegexDialect::xpath);

  /// Whether the pattern matches anywhere in the text.
  bool matches(std::string_view text) const;

  /// The engine for any text, and for captures. It is compiled on first use.
  const re2::RE2& general() const;
  /// Whether `general` is to be given plan::padded_text.
  bool needs_padding() const;

 private:
  struct Engines;
  std::unique_ptr<Engines> engines_;
};

}  // namespace xcsl::stream
