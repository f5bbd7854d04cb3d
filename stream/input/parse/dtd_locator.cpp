#include "stream/input/parse/dtd_locator.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "plan/xml/characters.hpp"
#include "plan/xml/uri.hpp"
#include "stream/input/archive/named_members.hpp"
#include "stream/input/bytes/fault.hpp"

namespace xcsl::stream::input {
namespace {

namespace fs = std::filesystem;

/// A system identifier is a URI reference.
std::string path_in(std::string_view uri) {
  if (uri.starts_with("file:")) uri.remove_prefix(uri.starts_with("file:///") ? 7 : 5);
  std::string path(uri);
  std::replace(path.begin(), path.end(), '\\', '/');
  return percent_decoded(path);
}

fs::path folder_of(const fs::path& file) { return file.has_parent_path() ? file.parent_path() : "."; }

FileLookup look_anywhere(std::string_view reference, const fs::path& base) {
  const std::string relative = path_in(reference);
  if (relative.find("://") != std::string::npos) return {"", "nothing is fetched from the network"};
  std::error_code error;
  const fs::path sought = fs::absolute(folder_of(base) / relative, error);
  const fs::path path = fs::weakly_canonical(sought, error);
  return error ? FileLookup{"", "it is not found", sought} : FileLookup{path, {}, sought};
}

FileLookup look_in_archive(std::string_view reference, const fs::path& base, NamedMembers& archive) {
  const std::string relative = path_in(reference);
  if (relative.find("://") != std::string::npos) return {"", "nothing is fetched from the network"};
  const std::string path = (folder_of(base) / relative).lexically_normal().string();
  if (!archive.covers(path)) return {"", "it is outside the archive"};
  return archive.find(path) != nullptr ? FileLookup{path} : FileLookup{"", archive.why_missing()};
}

bool is_pipe(const std::string& path) {
  return path == "-" || folder_of(path) == "/dev" || path.starts_with("/dev/fd/") ||
         path.starts_with("/proc/");
}

FileLookup if_regular(FileLookup found) {
  std::error_code ignored;
  return found.path.empty() || fs::is_regular_file(found.path, ignored)
             ? std::move(found)
             : FileLookup{"", "it is not found", found.sought};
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

bool is_beside(const std::string& path, const std::string& anchor) {
  std::error_code error;
  const fs::path root = fs::canonical(folder_of(anchor), error);
  if (error || is_pipe(anchor)) return false;
  const fs::path real = fs::weakly_canonical(fs::absolute(path, error), error);
  return !error && std::mismatch(root.begin(), root.end(), real.begin(), real.end()).first == root.end();
}

FileLookup look_beside(std::string_view reference, const std::string& base, const std::string& anchor,
                       NamedMembers* archive) {
  if (archive != nullptr && archive->covers(anchor)) return look_in_archive(reference, base, *archive);
  FileLookup found = look_anywhere(reference, base);
  if (found.path.empty() || is_beside(found.path, anchor)) return if_regular(std::move(found));
  return {"",
          is_pipe(anchor) ? "a pipe has no folder to look in"
                          : "it is outside the folder of the file that names it",
          found.sought};
}

FileLookup look_for_entity(std::string_view system_id, std::string_view base, const std::string& document) {
  if (starts_with_any_case(system_id, "file:") || system_id.find("://") != std::string_view::npos)
    return {"", "it is a URL"};
  std::error_code ignored;
  if (is_pipe(document) || !fs::exists(document, ignored)) return {"", "this input has no folder to look in"};
  const FileLookup found = look_anywhere(system_id, base.empty() ? std::string_view(document) : base);
  if (found.path.empty() || is_beside(found.path, document)) return if_regular(found);
  return {"", "it is outside the document's folder"};
}

std::string path_as_beside(const std::string& path, const std::string& document) {
  std::error_code error;
  const fs::path below = fs::path(path).lexically_relative(fs::canonical(folder_of(document), error));
  return error ? path : (fs::path(document).parent_path() / below).string();
}

FileLookup DtdLocator::noted(FileLookup lookup) const {
  if (source_.options.note_sought) source_.options.note_sought(lookup.sought);
  return lookup;
}

std::string DtdLocator::from_catalog(std::string_view system_id, std::string_view public_id) {
  const plan::Catalog* const catalog = source_.options.catalog;
  const std::string entry = catalog != nullptr ? catalog->find(system_id, public_id).value_or("") : "";
  std::string path = noted(if_regular({entry, {}, entry})).path;
  if (!path.empty()) mapped_.insert(path);
  return path;
}

std::string DtdLocator::locate_subset(std::string_view system_id, std::string_view public_id) {
  if (!source_.options.dtd.empty()) return stand_in_ = source_.options.dtd;
  const FileLookup own = noted(look_beside(system_id, source_.path, source_.path, source_.archive));
  if (!own.path.empty()) return own.path;
  if (std::string mapped = from_catalog(system_id, public_id); !mapped.empty())
    return stand_in_ = std::move(mapped);
  std::error_code error;
  if (fs::is_regular_file(source_.options.fallback_dtd, error))
    return stand_in_ = source_.options.fallback_dtd;
  note_unread(system_id, own.why_not);
  return {};
}

std::string DtdLocator::locate_part(std::string_view system_id, std::string_view public_id,
                                    std::string_view base) {
  const InputOptions& options = source_.options;
  const std::string from(base.empty() ? source_.path : base);
  FileLookup part = noted(if_regular(look_anywhere(system_id, from)));
  if (!options.trusts_dtd &&
      (options.trusted_dtd_files == nullptr || !options.trusted_dtd_files->contains(part.path))) {
    part = look_beside(system_id, from,
                       mapped_.contains(from)              ? from
                       : base.empty() || stand_in_.empty() ? source_.path
                                                           : stand_in_,
                       source_.archive);
    if (!part.path.empty() && !is_named_like_dtd(part.path))
      part = {"", "its name does not end in .dtd, .ent, .mod, .elm, .pen or .dcl"};
  }
  if (part.path.empty()) part.path = from_catalog(system_id, public_id);
  if (part.path.empty()) note_unread(system_id, part.why_not);
  return part.path;
}

void DtdLocator::note_unread(std::string_view system_id, std::string_view reason) {
  if (first_unread_.empty()) std::tie(first_unread_, why_unread_) = std::pair(system_id, reason);
  source_.warn(fmt::format("the DTD \"{}\" is not read ({}), so its entities and default attributes are "
                           "unknown; if they matter, give a copy with --dtd",
                           shown(system_id), reason),
               "note");
}

}  // namespace xcsl::stream::input
