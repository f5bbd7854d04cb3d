#include "stream/input/archive/member_kinds.hpp"

#include <fnmatch.h>

#include <algorithm>

#include "plan/xml/characters.hpp"

namespace xcsl::stream::input {
namespace {

std::string_view last_part(std::string_view path) { return path.substr(path.rfind('/') + 1); }

bool has_ending(std::string_view path, std::initializer_list<std::string_view> endings) {
  return std::ranges::any_of(endings, [&](std::string_view ending) {
    return path.size() >= ending.size() &&
           starts_with_any_case(path.substr(path.size() - ending.size()), ending);
  });
}

std::string_view without_compression(std::string_view path) {
  return has_ending(path, {".gz", ".bz2", ".xz", ".zst"}) ? path.substr(0, path.rfind('.')) : path;
}

}  // namespace

bool matches_glob(const std::string& glob, const std::string& path) {
  const std::string pattern = glob.starts_with("./") ? glob.substr(2) : glob;
  return pattern == path || fnmatch(pattern.c_str(), path.c_str(), 0) == 0 ||
         fnmatch(glob.c_str(), std::string(last_part(path)).c_str(), 0) == 0;
}

bool is_named_xml(std::string_view path) { return has_ending(without_compression(path), {".xml"}); }

bool is_named_like_grammar(std::string_view path) {
  return has_ending(path, {".xsd", ".dtd", ".ent", ".mod", ".elm", ".pen", ".dcl"});
}

bool is_named_like_companion(std::string_view path) {
  path = without_compression(path);
  return is_named_like_grammar(path) || has_ending(path, {".rng", ".sch", ".xcsl", ".xsl", ".xslt", ".htm",
                                                          ".html", ".xhtml", ".svg", ".md"});
}

bool is_named_like_resource_fork(std::string_view path) { return last_part(path).starts_with("._"); }

bool begins_like_xml(std::string_view head) {
  if (head.starts_with("\x4C\x6F\xA7\x94")) return true;  // "<?xm" in EBCDIC
  // Without its zeros, markup in UTF-16 and UTF-32 looks like ASCII.
  std::string text(head);
  std::erase(text, '\0');
  const std::size_t start = text.find_first_not_of(" \t\r\n\xEF\xBB\xBF\xFE\xFF");
  if (start == std::string::npos || text[start] != '<') return false;
  const char next = text[start + 1];
  return next == '?' || next == '!' || (is_name_byte(next) && (next < '0' || next > '9') && next != '-');
}

bool begins_like_resource_fork(std::string_view head) {
  using namespace std::string_view_literals;
  return head.starts_with("\0\x05\x16\x07"sv);
}

}  // namespace xcsl::stream::input
