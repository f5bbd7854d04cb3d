#pragma once

// Text from a document, or a file's name, must stay text: it may not break a report's syntax, drive a
// terminal or pass for a CI command. Each function takes any bytes, and gives valid UTF-8 on one line.

#include <string>
#include <string_view>

namespace xcsl::cli {

/// For terminals and logs: control characters become \n, \t, \x1B or \u009B.
std::string printable(std::string_view text);
/// With its quotes.
std::string json_string(std::string_view text);
/// For both content and attribute values.
std::string xml_text(std::string_view text);
/// For what is XML content already, and keeps its tags.
std::string xml_markup(std::string_view content);
/// For content and attribute values that people read: what has no shape is spelt as in `printable`.
std::string html_text(std::string_view text);
/// The message and the properties of a GitHub workflow command.
std::string github_message(std::string_view text);
std::string github_property(std::string_view text);
/// A relative reference, or a file: URI for an absolute path.
std::string uri_of(std::string_view path);

/// On one line, as an expression may be laid out over several in its rules file.
std::string unwrapped(std::string_view text);

}  // namespace xcsl::cli
