#pragma once

#include <string>
#include <string_view>

#include "stream/input/parse/source.hpp"

namespace xcsl::stream::input {

struct FileLookup {
  std::string path;
  std::string_view why_not = {};
  std::string sought = {};  // the place on disk that decided this, before links are followed
};

/// Looks beside `base` for a regular file that, with all links followed, is in the folder of `anchor` or
/// below. If `anchor` is a member of `archive`, it looks for any other member instead.
FileLookup look_beside(std::string_view reference, const std::string& base, const std::string& anchor,
                       NamedMembers* archive = nullptr);
bool is_beside(const std::string& path, const std::string& anchor);
/// The file of an external general entity that is declared in `base`, which is empty for the document itself.
FileLookup look_for_entity(std::string_view system_id, std::string_view base, const std::string& document);
/// Spells the real path of such a file as the document's is spelt: `book/part.xml` for `book/all.xml`.
std::string path_as_beside(const std::string& path, const std::string& document);

/// Decides which file, if any, is read for a DTD or for a part of one. A document can name only files in its
/// own folder or below, and a stand-in or a file from the catalog only files in its own. A file that is not
/// read is a warning.
class DtdLocator {
 public:
  explicit DtdLocator(Source& source) : source_(source) {}

  /// The path for the DOCTYPE's system identifier, which is empty if there is none; or nothing.
  std::string locate_subset(std::string_view system_id, std::string_view public_id);
  /// The path for a parameter entity declared in the file `base`, which is empty for the document; or
  /// nothing.
  std::string locate_part(std::string_view system_id, std::string_view public_id, std::string_view base);

  /// The first system identifier that was not read, or nothing.
  const std::string& first_unread() const { return first_unread_; }
  std::string_view why_unread() const { return why_unread_; }

 private:
  FileLookup noted(FileLookup lookup) const;
  std::string from_catalog(std::string_view system_id, std::string_view public_id);
  void note_unread(std::string_view system_id, std::string_view reason);

  Source& source_;
  std::string stand_in_;
  std::set<std::string> mapped_;  // by the catalog
  std::string first_unread_;
  std::string_view why_unread_;
};

}  // namespace xcsl::stream::input
