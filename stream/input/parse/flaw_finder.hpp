#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <string_view>

#include "stream/common/flaw.hpp"

namespace xcsl::stream::input {

/// Splits text, cut anywhere, at all that may be a flaw. It knows no context: the `&` of a comment is a
/// suspect too, and so is `&uuml;`, which the DTD may have declared.
class FlawFinder {
 public:
  struct Suspect {
    Flaw::Kind kind;
    std::string_view text;
    char32_t character = 0;  // if that is illegal
  };
  struct Output {
    std::function<void(std::string_view)> text;
    std::function<void(const Suspect&)> suspect;
  };

  /// Without `all_kinds`, it looks only for illegal characters.
  FlawFinder(bool all_kinds, Output output) : all_kinds_(all_kinds), output_(std::move(output)) {}

  void feed(std::string_view text);
  /// These two give out the few bytes that were held until more would tell what they are: judged as they
  /// stand, or as plain text since the input is cut short.
  void settle();
  void flush();

 private:
  std::size_t split(std::string_view text, bool may_grow);
  std::size_t skip_ordinary(std::string_view text, std::size_t at) const;

  bool all_kinds_;
  Output output_;
  std::string held_;
};

}  // namespace xcsl::stream::input
