#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace xcsl::cli {

/// "64M", "1.5G", "512MiB" or plain bytes. Units are powers of 1024.
std::optional<std::size_t> parse_size(std::string_view text);

/// "812 B", "1.4 GB": powers of 1000.
std::string readable_size(double bytes);
/// "0.21 s", "42 s", "3 min 05 s", "2 h 10 min".
std::string readable_time(double seconds);
/// "1,234,567".
std::string with_commas(std::uint64_t number);
/// "1 rule", "2 rules".
std::string counted(std::uint64_t number, std::string_view noun);

}  // namespace xcsl::cli
