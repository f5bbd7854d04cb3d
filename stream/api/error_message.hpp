#pragma once

#include <string>
#include <string_view>

namespace xcsl::stream {

/// "place: cause" as "place: error: cause", the form in which editors and CI logs find it.
inline std::string as_error_message(std::string message) {
  const std::string_view first_line = std::string_view(message).substr(0, message.find('\n'));
  if (first_line.find(": error: ") != std::string_view::npos) return message;
  const std::size_t end_of_place = first_line.find(": ");
  return message.insert(end_of_place == std::string_view::npos ? 0 : end_of_place + 2, "error: ");
}

}  // namespace xcsl::stream
