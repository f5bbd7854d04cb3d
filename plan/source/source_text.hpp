#pragma once

// Text from a rules file that remembers where it stood, and the messages that point into it.

#include <cstdint>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace xcsl::plan {

/// A mistake in a rules file. The message is whole: file:line:column, the cause, a caret and the remedy.
class RulesError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

struct SourcePlace {
  std::string file;
  std::uint64_t line = 0;
  std::uint64_t column = 0;
};

struct SourceFile {
  std::string path;
  std::string content;

  SourcePlace place(std::size_t offset) const;
};

/// An attribute's value or an element's text, with references replaced, or several such joined.
class SourceText {
 public:
  /// Adds `text`, which was read from `offset` in `file` on.
  void append(std::string_view text, const SourceFile& file, std::size_t offset);
  void append(const SourceText& other);
  /// The same place with other text.
  SourceText rewritten(std::string text) const;

  const std::string& str() const { return text_; }
  SourcePlace place(std::size_t offset = 0) const;

 private:
  struct Anchor {
    std::size_t offset;
    const SourceFile* file;
    std::size_t file_offset;
  };
  std::string text_;
  std::vector<Anchor> anchors_;
};

/// `rules.xcsl:3:7: error: cause`.
std::string diagnostic(const SourcePlace& place, std::string_view level, std::string_view cause);
/// The same, followed by the expression with a caret under `offset`.
std::string diagnostic(const SourceText& expression, std::size_t offset, std::string_view level,
                       std::string_view cause);

[[noreturn]] void fail(const SourcePlace& place, std::string_view cause);

}  // namespace xcsl::plan
