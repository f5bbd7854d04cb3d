#pragma once

#include <cstddef>
#include <string_view>

#include "stream/input/scan/window.hpp"

namespace xcsl::stream::input {

/// Finds the end of a DOCTYPE that may be malformed, in text that is cut anywhere.
class DoctypeSkipper {
 public:
  /// Moves `offset`, at first just after the `<!`, past all that belongs to the DOCTYPE for sure. Throws a
  /// Fault if the end cannot be told.
  void skip(const Window& window, Offset& offset, bool is_last);
  bool has_ended() const { return has_ended_; }

 private:
  /// How much has been seen of a subset's end: a `>` or a line break, then `]`, then `>`.
  enum class Ending { none, ready, bracket, closed };

  std::size_t open_markup(std::string_view text);
  std::size_t read_enclosed(std::string_view text);
  void read_plain(char byte);
  void follow_ending(char byte);

  std::string_view closing_;  // of the literal, comment or instruction that is open
  Ending ending_ = Ending::none;
  bool in_subset_ = false;
  bool in_entity_ = false;  // its declaration
  bool after_bracket_ = false;
  bool passed_tag_ = false;  // in the latest literal
  bool has_ended_ = false;
};

}  // namespace xcsl::stream::input
