#pragma once

// URI references, as RFC 3986 has them.

#include <optional>
#include <string>
#include <string_view>

#include "plan/xml/characters.hpp"

namespace xcsl {

constexpr bool is_unreserved(char c) {
  return is_letter(c) || is_digit(c) || c == '-' || c == '_' || c == '.' || c == '~';
}

/// A `%` that is no escape, or that stands for a zero byte, stays as it is.
std::string percent_decoded(std::string_view text);
std::string percent_encoded(std::string_view text, bool (*is_kept)(char));

/// `file:/home/a%20b.xml`
std::string file_uri(const std::string& path);
/// None if the reference is malformed, or is relative while `base` is no absolute URI with a path.
std::optional<std::string> resolved_uri(std::string_view reference, std::string_view base);
/// The file that `reference`, a path or a file: URI, names beside the file `base`. None for any other URI.
std::optional<std::string> resolve_reference(std::string_view reference, const std::string& base);

}  // namespace xcsl
