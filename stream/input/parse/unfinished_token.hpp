#pragma once

#include <string_view>
#include <utility>

#include "stream/input/scan/window.hpp"

namespace xcsl::stream::input {

/// An unfinished token is parsed from its start at each attempt, so for a long one attempts are spaced out.
constexpr bool is_worth_parsing(Offset unfinished, Offset fresh) {
  constexpr Offset long_token = Offset{16} << 10;
  return unfinished < long_token || fresh >= unfinished / 4;
}

/// Tells where in a token the text has got to, before the parser has all of it. `<row id="7" note="a` is in
/// a value, of the element `row` and the attribute `note`.
class UnfinishedToken {
 public:
  enum class Part {
    value,
    remark,   // a comment or an instruction
    literal,  // of the DOCTYPE
    other,    // also after the token's end
  };
  struct Reach {
    Part part = Part::other;
    std::string_view element = {};
    std::string_view attribute = {};
  };

  /// `token` starts at `start`. Each byte is read once, however often the growing token is given.
  Reach read(Offset start, std::string_view token) {
    if (std::exchange(start_, start) != start) read_ = quote_ = 0;
    if (token.starts_with("<!--")) return up_to("-->", token.substr(4), Part::remark);
    if (token.starts_with("<?")) return up_to("?>", token.substr(2), Part::remark);
    if (token.starts_with('"') || token.starts_with('\''))
      return up_to(token.substr(0, 1), token.substr(1), Part::literal);
    return token.starts_with('<') && !leading_name(token.substr(1)).empty() ? in_tag(token) : Reach{};
  }

 private:
  Reach up_to(std::string_view closing, std::string_view content, Part part) {
    if (content.find(closing, read_) != std::string_view::npos) return {};
    read_ = content.size() - std::min(content.size(), closing.size());
    return {part};
  }

  Reach in_tag(std::string_view tag) {
    for (; read_ < tag.size(); ++read_) {
      const char byte = tag[read_];
      if (quote_ != 0) {
        if (byte == tag[quote_]) quote_ = 0;
      } else if (byte == '>') {
        break;
      } else if (byte == '"' || byte == '\'') {
        quote_ = read_;
      } else if (read_ == 0 || (is_name_byte(byte) && is_space(tag[read_ - 1]))) {
        name_ = read_;
      }
    }
    if (quote_ == 0) return {};
    return {Part::value, leading_name(tag.substr(1)), leading_name(tag.substr(name_))};
  }

  Offset start_ = 0;
  // These count from the token's start.
  std::size_t read_ = 0;
  std::size_t name_ = 0;   // of the last attribute
  std::size_t quote_ = 0;  // that opened the value being read, or 0
};

}  // namespace xcsl::stream::input
