#include "cli/common/console.hpp"

#include <sys/ioctl.h>
#include <unistd.h>

#include <array>
#include <cstdlib>
#include <utility>

#include "cli/common/escape.hpp"
#include "cli/common/output.hpp"

namespace xcsl::cli {
namespace {

std::string_view environment(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

bool understands_escapes() { return environment("TERM") != "dumb"; }

}  // namespace

Style style_of(Severity severity) {
  if (severity == Severity::error) return Style::red;
  return severity == Severity::warning ? Style::yellow : Style::cyan;
}

Palette::Palette(When when, bool is_terminal)
    : is_on_(when == When::always || (when == When::automatic && is_terminal &&
                                      environment("NO_COLOR").empty() && understands_escapes())) {}

std::string Palette::operator()(Style style, std::string_view text) const {
  constexpr std::array<std::string_view, 6> codes{"1", "2", "1;31", "1;33", "1;36", "1;32"};
  if (!is_on_) return std::string(text);
  return fmt::format("\x1B[{}m{}\x1B[0m", codes.at(static_cast<std::size_t>(style)), text);
}

Console::Console(When color) : is_terminal_(isatty(STDERR_FILENO) != 0), palette_(color, is_terminal_) {}

std::string Console::highlighted(const std::string& line) const {
  constexpr std::array<std::pair<std::string_view, Style>, 3> levels{
      {{"error:", Style::red}, {"warning:", Style::yellow}, {"note:", Style::cyan}}};
  // Not just the first colon, which may be in a file's name.
  for (std::size_t colon = 0; (colon = line.find(": ", colon + 1)) != std::string::npos;) {
    const std::string_view rest = std::string_view(line).substr(colon + 2);
    for (const auto& [level, style] : levels) {
      if (!rest.starts_with(level)) continue;
      return fmt::format("{} {}{}", palette_(Style::bold, line.substr(0, colon + 1)), palette_(style, level),
                         rest.substr(level.size()));
    }
  }
  return line;
}

void Console::say(std::string_view message) {
  std::string lines;
  while (!message.empty()) {
    const std::string_view line = message.substr(0, message.find('\n'));
    lines += lines.empty() ? highlighted(printable(line)) : printable(line);
    lines += '\n';
    message.remove_prefix(std::min(line.size() + 1, message.size()));
  }
  write(lines);
}

void Console::write(std::string_view lines) {
  erase_status();
  write_all(STDERR_FILENO, lines);
}

void Console::show_status(std::string_view line) {
  write_all(STDERR_FILENO, fmt::format("\r{}\x1B[K", line));
  shows_status_ = true;
}

void Console::erase_status() {
  if (std::exchange(shows_status_, false)) write_all(STDERR_FILENO, "\r\x1B[K");
}

// A job in the background would draw over the prompt.
bool Console::can_show_status() const {
  const pid_t foreground = tcgetpgrp(STDERR_FILENO);
  return is_terminal_ && understands_escapes() && (foreground <= 0 || foreground == getpgrp());
}

std::size_t Console::width() const {
  winsize size{};
  return is_terminal_ && ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

}  // namespace xcsl::cli
