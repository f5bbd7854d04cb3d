#pragma once

#include <string_view>

#include "stream/input/scan/window.hpp"

namespace xcsl::stream::input {

/// Tells where in a start tag the text has got to, before the parser has the whole tag. For
/// `<row id="7" note="a` the element is `row` and the attribute `note`.
class UnfinishedTag {
 public:
  struct Names {
    std::string_view element;    // empty if the token is no start tag
    std::string_view attribute;  // empty outside a value
  };

  /// `token` starts at `start`. Each byte is read once, however often the growing token is given.
  Names read(Offset start, std::string_view token) {
    if (!token.starts_with('<') || leading_name(token.substr(1)).empty()) return {};
    if (std::exchange(start_, start) != start) read_ = quote_ = 0;
    for (; read_ < token.size(); ++read_) {
      const char byte = token[read_];
      if (quote_ != 0) {
        if (byte == token[quote_]) quote_ = 0;
      } else if (byte == '"' || byte == '\'') {
        quote_ = read_;
      } else if (read_ == 0 || (is_name_byte(byte) && is_space(token[read_ - 1]))) {
        name_ = read_;
      }
    }
    return {leading_name(token.substr(1)), quote_ != 0 ? leading_name(token.substr(name_)) : ""};
  }

 private:
  Offset start_ = 0;
  // These count from the token's start.
  std::size_t read_ = 0;
  std::size_t name_ = 0;   // of the last attribute
  std::size_t quote_ = 0;  // that opened the value being read, or 0
};

}  // namespace xcsl::stream::input
