#pragma once

#include <string>
#include <string_view>

namespace xcsl::stream {

/// "place: text" as "place: level: text", the form in which editors and CI logs find it. A message that has a
/// level keeps it.
inline std::string with_level(std::string_view level, std::string_view message) {
  const std::size_t end_of_place = message.substr(0, message.find('\n')).find(": ");
  const std::size_t start = end_of_place == std::string_view::npos ? 0 : end_of_place + 2;
  const std::string_view text = message.substr(start);
  std::string whole(message);
  if (text.starts_with("error: ") || text.starts_with("warning: ") || text.starts_with("note: "))
    return whole;
  return whole.insert(start, ": ").insert(start, level);
}

}  // namespace xcsl::stream
