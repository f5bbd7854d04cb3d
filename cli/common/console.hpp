#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "cli/common/settings.hpp"

namespace xcsl::cli {

enum class Style : std::uint8_t { bold, faint, red, yellow, cyan, green };

Style style_of(Severity severity);

/// Colours text, or leaves it as it is.
class Palette {
 public:
  Palette(When when, bool is_terminal);
  std::string operator()(Style style, std::string_view text) const;

 private:
  bool is_on_;
};

/// Standard error: messages, and below them a status line that is redrawn. For one thread at a time.
class Console {
 public:
  explicit Console(When color);

  /// A message of one or more lines, which may quote the document.
  void say(std::string_view message);
  /// Lines that are already escaped.
  void write(std::string_view lines);

  void show_status(std::string_view line);
  void erase_status();

  bool is_terminal() const { return is_terminal_; }
  bool can_show_status() const;
  std::size_t width() const;
  const Palette& palette() const { return palette_; }

 private:
  std::string highlighted(const std::string& line) const;

  bool is_terminal_;
  Palette palette_;
  bool shows_status_ = false;
};

}  // namespace xcsl::cli
