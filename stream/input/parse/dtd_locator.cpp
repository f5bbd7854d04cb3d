#include "stream/input/parse/dtd_locator.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "plan/xml/characters.hpp"
#include "plan/xml/uri.hpp"
#include "stream/input/bytes/fault.hpp"

namespace xcsl::stream::input {
namespace {

namespace fs = std::filesystem;

struct Lookup {
  std::string path;
  std::string_view why_not = {};
};

/// A system identifier is a URI reference.
std::string path_in(std::string_view uri) {
  if (uri.starts_with("file:")) uri.remove_prefix(uri.starts_with("file:///") ? 7 : 5);
  std::string path(uri);
  std::replace(path.begin(), path.end(), '\\', '/');
  return percent_decoded(path);
}

fs::path folder_of(const fs::path& file) { return file.has_parent_path() ? file.parent_path() : "."; }

/// Looks beside `base` for a regular file that, with all links followed, is in the folder of `anchor` or
/// below.
Lookup look_up(std::string_view system_id, const fs::path& base, const std::string& anchor) {
  const std::string relative = path_in(system_id);
  if (relative.find("://") != std::string::npos) return {"", "nothing is fetched from the network"};
  if (anchor == "-" || folder_of(anchor) == "/dev" || anchor.starts_with("/dev/fd/") ||
      anchor.starts_with("/proc/")) {
    return {"", "a pipe has no folder to look in"};
  }
  std::error_code error;
  const fs::path root = fs::canonical(folder_of(anchor), error);
  if (error) return {"", "it is not found"};
  const fs::path path = fs::weakly_canonical(fs::absolute(folder_of(base) / relative, error), error);
  if (error) return {"", "it is not found"};
  if (std::mismatch(root.begin(), root.end(), path.begin(), path.end()).first != root.end()) {
    return {"", "it is outside the folder of the file that names it"};
  }
  if (!fs::is_regular_file(path, error)) return {"", "it is not found"};
  return {path.string()};
}

/// A parameter entity can copy any text into the document, so its file must at least be named like a DTD's.
bool is_named_like_dtd(const fs::path& path) {
  const std::string extension = path.extension().string();
  return std::ranges::any_of(
      std::array{".dtd", ".ent", ".mod", ".elm", ".pen", ".dcl"}, [&](std::string_view known) {
        return extension.size() == known.size() && starts_with_any_case(extension, known);
      });
}

}  // namespace

std::string DtdLocator::locate_subset(std::string_view system_id) {
  if (!source_.options.dtd.empty()) return stand_in_ = source_.options.dtd;
  const Lookup own = look_up(system_id, source_.path, source_.path);
  if (!own.path.empty()) return own.path;
  std::error_code error;
  if (fs::is_regular_file(source_.options.fallback_dtd, error))
    return stand_in_ = source_.options.fallback_dtd;
  note_unread(system_id, own.why_not);
  return {};
}

std::string DtdLocator::locate_part(std::string_view system_id, std::string_view base) {
  const std::string& anchor = base.empty() || stand_in_.empty() ? source_.path : stand_in_;
  Lookup part = look_up(system_id, base.empty() ? source_.path : base, anchor);
  if (!part.path.empty() && !is_named_like_dtd(part.path)) {
    part = {"", "its name does not end in .dtd, .ent, .mod, .elm, .pen or .dcl"};
  }
  if (part.path.empty()) note_unread(system_id, part.why_not);
  return part.path;
}

void DtdLocator::note_unread(std::string_view system_id, std::string_view reason) {
  if (first_unread_.empty()) first_unread_ = system_id;
  source_.warn(fmt::format("the DTD \"{}\" is not read ({}), so its entities and default attributes are "
                           "unknown; if they matter, give a copy with --dtd",
                           shown(system_id), reason),
               "note");
}

}  // namespace xcsl::stream::input
