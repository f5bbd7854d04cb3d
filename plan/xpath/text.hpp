#pragma once

// Small operations on the UTF-8 text of rules.

#include <string>
#include <string_view>
#include <vector>

#include "plan/xml/characters.hpp"

namespace xcsl::plan {

std::string collapse_space(std::string_view text);
std::vector<std::string> split_words(std::string_view text);
/// Whether `list`, whose words are separated by spaces, has that one.
bool is_listed(std::string_view word, std::string_view list);
std::string ascii_lower(std::string_view text);
/// An XPath expression for `text`: a literal, or a concat() if it holds both kinds of quote.
std::string xpath_literal(std::string_view text);
std::size_t character_count(std::string_view text);

/// The bytes at the start of `text` that form an XML name without a colon.
std::size_t name_length(std::string_view text);
/// The same, with one prefix allowed.
std::size_t qualified_name_length(std::string_view text);
/// The bytes at the start of `text` that form an unsigned XPath number.
std::size_t number_length(std::string_view text);
/// Whether XPath's number() reads `text` as anything but NaN.
bool is_number_text(std::string_view text);

}  // namespace xcsl::plan
