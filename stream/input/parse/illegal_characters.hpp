#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <string_view>

namespace xcsl::stream::input {

/// Splits text, cut anywhere, at the characters that XML forbids, whether raw or written as references.
/// `&#1;` in a comment, an instruction or a CDATA section is no reference, and passes.
class IllegalCharacterFinder {
 public:
  struct Output {
    std::function<void(std::string_view)> text;
    /// `reference_size` is 0 for a raw character.
    std::function<void(char32_t character, std::size_t reference_size)> illegal;
  };

  explicit IllegalCharacterFinder(Output output) : output_(std::move(output)) {}

  void feed(std::string_view text);
  /// Passes on the few bytes that were held until more would tell what they are.
  void flush();

 private:
  std::size_t split(std::string_view text);
  std::size_t skip_ordinary(std::string_view text, std::size_t at) const;

  Output output_;
  std::string held_;
  std::string_view closing_;  // what ends the comment, instruction or section that is open
};

}  // namespace xcsl::stream::input
