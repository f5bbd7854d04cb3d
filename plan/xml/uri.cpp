#include "plan/xml/uri.hpp"

#include <fmt/format.h>

#include <charconv>
#include <filesystem>

namespace xcsl {
namespace {

/// Each part has its delimiter, so that an empty one is an absent one.
struct UriParts {
  explicit UriParts(std::string_view uri) {
    const auto take = [&uri](std::size_t size) {
      const std::string_view part = uri.substr(0, size);
      uri.remove_prefix(part.size());
      return part;
    };
    if (const std::size_t end = uri.find_first_of(":/?#"); end != std::string_view::npos && uri[end] == ':')
      scheme = take(end + 1);
    if (uri.starts_with("//")) authority = take(uri.find_first_of("/?#", 2));
    path = take(uri.find_first_of("?#"));
    query = take(uri.find('#'));
    fragment = uri;
  }

  bool is_well_formed() const {
    return (scheme.empty() || is_letter(scheme[0])) && fragment.find('#', 1) == std::string_view::npos;
  }

  std::string_view scheme;
  std::string_view authority;
  std::string_view path;
  std::string_view query;
  std::string_view fragment;
};

/// Of a path that starts with a slash.
std::string without_dot_segments(std::string_view path) {
  std::string result;
  while (!path.empty()) {
    const std::string_view segment = path.substr(0, path.find('/', 1));
    path.remove_prefix(segment.size());
    if (segment == "/.." && !result.empty()) result.erase(result.rfind('/'));
    result += segment != "/." && segment != "/.." ? segment : path.empty() ? "/" : "";
  }
  return result;
}

}  // namespace

std::string percent_decoded(std::string_view text) {
  std::string result;
  for (std::size_t at = 0; at < text.size(); ++at) {
    unsigned byte = 0;
    const char* digits = text.data() + at + 1;
    const bool is_escape = text[at] == '%' && at + 2 < text.size() &&
                           std::from_chars(digits, digits + 2, byte, 16).ptr == digits + 2 && byte != 0;
    result += is_escape ? static_cast<char>(byte) : text[at];
    if (is_escape) at += 2;
  }
  return result;
}

std::string percent_encoded(std::string_view text, bool (*is_kept)(char)) {
  std::string result;
  for (const char& byte : text)
    result += is_kept(byte) ? std::string(1, byte) : fmt::format("%{:02X}", byte_at(&byte));
  return result;
}

std::string file_uri(const std::string& path) {
  std::error_code ignored;
  const auto is_kept = [](char c) {
    return is_unreserved(c) || std::string_view("/!$&'()*+,;=:@").find(c) != std::string_view::npos;
  };
  return fmt::format(
      "file:{}",
      percent_encoded(std::filesystem::absolute(path, ignored).lexically_normal().string(), is_kept));
}

std::optional<std::string> resolved_uri(std::string_view reference, std::string_view base) {
  UriParts target(reference);
  const UriParts start(base);
  if (!target.is_well_formed()) return std::nullopt;
  if (!target.scheme.empty()) return std::string(reference);
  const bool is_hierarchic = !start.authority.empty() || start.path.starts_with('/');
  if (start.scheme.empty() || !start.is_well_formed() || !start.fragment.empty() || !is_hierarchic)
    return std::nullopt;
  std::string path(target.path);
  if (target.authority.empty()) {
    target.authority = start.authority;
    if (path.empty()) {
      path = start.path;
      if (target.query.empty()) target.query = start.query;
    } else if (path[0] != '/') {
      path = fmt::format("{}/{}", start.path.substr(0, start.path.rfind('/')), target.path);
    }
  }
  return fmt::format("{}{}{}{}{}", start.scheme, target.authority, without_dot_segments(path), target.query,
                     target.fragment);
}

std::optional<std::string> resolve_reference(std::string_view reference, const std::string& base) {
  if (reference.empty()) return base;
  if (reference.starts_with("file:///")) reference.remove_prefix(std::string_view("file://").size());
  if (reference.find("://") != std::string_view::npos) return std::nullopt;
  if (reference.starts_with("file:")) reference.remove_prefix(std::string_view("file:").size());
  const std::filesystem::path folder = std::filesystem::path(base).parent_path();
  std::error_code ignored;
  // A name is taken as it is written if there is such a file, and as a URI otherwise.
  const bool is_literal = std::filesystem::exists(folder / reference, ignored);
  return (folder / (is_literal ? std::string(reference) : percent_decoded(reference))).string();
}

}  // namespace xcsl
