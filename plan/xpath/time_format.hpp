#pragma once

#include <fmt/core.h>

#include <optional>
#include <string>
#include <string_view>

namespace xcsl::plan {

/// Why timestamp() cannot use this format, if so. It takes strptime's directives but for the week numbers,
/// which strptime reads and then ignores.
inline std::optional<std::string> time_format_error(std::string_view format) {
  constexpr std::string_view directives = "%aAbBcCdDeFhHIjklmMnprRsStTuwxXyYzZ";
  for (std::size_t at = 0; (at = format.find('%', at)) != std::string_view::npos; at += 2) {
    if (at + 1 == format.size() || directives.find(format[at + 1]) == std::string_view::npos) {
      const bool is_ascii = at + 1 < format.size() && (format[at + 1] & 0x80) == 0;
      return fmt::format(
          "timestamp() has no directive '{}'; use those of strptime, such as %Y %m %d %H %M %S %z, and %% "
          "for a percent sign",
          format.substr(at, is_ascii ? 2 : 1));
    }
  }
  return std::nullopt;
}

}  // namespace xcsl::plan
