#pragma once

// Small pieces of the page. All but `abridged` return HTML, in which any text that they were given is
// escaped.

#include <array>
#include <string>
#include <string_view>

#include "xcsl/validator.hpp"

namespace xcsl::cli::html {

constexpr std::array<Severity, 3> gravest_first{Severity::error, Severity::warning, Severity::info};

/// A very long text loses its middle, and says so.
std::string abridged(std::string_view text);
/// Abridged and kept apart, so that text which runs from right to left cannot reorder the words around it.
std::string isolated(std::string_view text);
/// A warning or an error, in which an excerpt keeps its caret in place.
std::string message_block(std::string_view message);
/// "1 rule", "1,200 rules".
std::string amount(std::uint64_t number, std::string_view noun);
/// "2 errors", "5 info".
std::string amount(std::uint64_t number, Severity severity);
std::string badge(Severity severity);
/// "dump.xml, ", or nothing if that is the run's only input.
std::string file_prefix(const Result& result, std::string_view file);
/// "dump.xml, line 3, column 7".
std::string place_in(const Result& result, const Location& location);

}  // namespace xcsl::cli::html
