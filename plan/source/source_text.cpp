#include "plan/source/source_text.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "plan/xpath/text.hpp"

namespace xcsl::plan {
namespace {

std::size_t next_character(std::string_view text, std::size_t at) {
  do {
    ++at;
  } while (at < text.size() && is_continuation(text[at]));
  return at;
}

/// `text` with each control character as one blank, so that it stays on its line and columns still count.
std::string printable(std::string_view text) {
  std::string result;
  for (std::size_t at = 0; at < text.size();) {
    const std::string_view character = text.substr(at, next_character(text, at) - at);
    const bool is_control = character < " " || (character >= "\x7F" && character < "\xC2\xA0");
    result += is_control ? " " : character;
    at += character.size();
  }
  return result;
}

std::string excerpt(std::string_view text, std::size_t offset) {
  constexpr std::size_t reach = 70;
  offset = std::min(offset, text.size());
  std::string_view before = text.substr(0, offset);
  before.remove_prefix(before.rfind('\n') + 1);
  before.remove_prefix(std::min(before.find_first_not_of(" \t"), before.size()));
  std::string_view after = text.substr(offset, text.find('\n', offset) - offset);
  const bool cuts_before = before.size() > reach;
  const bool cuts_after = after.size() > reach;
  if (cuts_before) before.remove_prefix(next_character(before, before.size() - reach));
  if (cuts_after) after = after.substr(0, next_character(after, reach - 1));
  const std::string lead = (cuts_before ? "  ..." : "  ") + printable(before);
  return fmt::format("{}{}{}\n{}^", lead, printable(after), cuts_after ? "..." : "",
                     std::string(character_count(lead), ' '));
}

}  // namespace

SourcePlace SourceFile::place(std::size_t offset) const {
  const std::string_view before = std::string_view(content).substr(0, offset);
  const auto line_breaks = static_cast<std::uint64_t>(std::count(before.begin(), before.end(), '\n'));
  return {path, line_breaks + 1, character_count(before.substr(before.rfind('\n') + 1)) + 1};
}

void SourceText::append(std::string_view text, const SourceFile& file, std::size_t offset) {
  anchors_.push_back({text_.size(), &file, offset});
  text_ += text;
}

void SourceText::append(const SourceText& other) {
  for (const Anchor& anchor : other.anchors_) {
    anchors_.push_back({text_.size() + anchor.offset, anchor.file, anchor.file_offset});
  }
  text_ += other.text_;
}

SourceText SourceText::rewritten(std::string text) const {
  SourceText result;
  result.text_ = std::move(text);
  // Anchored past the end, so that every offset maps to the start of the original.
  if (!anchors_.empty()) {
    result.anchors_.push_back({result.text_.size(), anchors_.front().file, anchors_.front().file_offset});
  }
  return result;
}

SourcePlace SourceText::place(std::size_t offset) const {
  if (anchors_.empty()) return {};
  const Anchor* nearest = &anchors_.front();
  for (const Anchor& anchor : anchors_) {
    if (anchor.offset <= offset) nearest = &anchor;
  }
  // Walk both texts in step: a reference or a CR LF in the file is one character here.
  const std::string_view raw = nearest->file->content;
  std::size_t raw_at = nearest->file_offset;
  for (std::size_t at = nearest->offset; at < offset && raw_at < raw.size(); at = next_character(text_, at)) {
    if (raw[raw_at] == '&') raw_at = std::min(raw.find(';', raw_at), raw.size() - 1);
    if (raw.substr(raw_at).starts_with("\r\n")) ++raw_at;
    raw_at = next_character(raw, raw_at);
  }
  return nearest->file->place(raw_at);
}

std::string diagnostic(const SourcePlace& place, std::string_view level, std::string_view cause) {
  const std::string position = place.line == 0 ? "" : fmt::format(":{}:{}", place.line, place.column);
  return printable(fmt::format("{}{}: {}: {}", place.file, position, level, cause));
}

std::string diagnostic(const SourceText& expression, std::size_t offset, std::string_view level,
                       std::string_view cause) {
  const std::string head = diagnostic(expression.place(offset), level, cause);
  return trim(expression.str()).empty() ? head : head + "\n" + excerpt(expression.str(), offset);
}

void fail(const SourcePlace& place, std::string_view cause) {
  throw RulesError(diagnostic(place, "error", cause));
}

}  // namespace xcsl::plan
