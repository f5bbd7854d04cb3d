#pragma once

#include <map>
#include <set>

#include "stream/input/archive/archive_reader.hpp"

namespace xcsl::stream::input {

/// The members of an archive that its documents name, such as DTDs and schemas, by paths like
/// `export.zip/xsd/main.xsd`. A regular file is gone through again for them. Of a pipe, only those are known
/// that have gone by.
class NamedMembers {
 public:
  NamedMembers(const std::string& archive_name, const ArchivePlace& place);

  const std::string& archive_name() const { return name_; }
  /// Whether the path leads into the archive.
  bool covers(const std::string& path) const { return !path_inside(path).empty(); }
  /// The member's bytes, or null. Throws RunError.
  const std::string* find(const std::string& path);
  std::string_view why_missing() const;

  /// Keeps the member at hand, which `content` gives, if there is room to spare. Returns whether it has.
  bool offer(const std::string& member, ByteSource& content);

 private:
  std::string path_inside(const std::string& path) const;
  void search_for(const std::string& wanted);
  bool keep(const std::string& member, ByteSource& content, std::size_t room);

  const std::string name_;
  const ArchivePlace& place_;
  std::map<std::string, std::string> kept_;
  std::size_t kept_size_ = 0;
  buffer::Charge charge_{place_.budget};
  std::set<std::string> missing_;
  bool has_dropped_grammar_ = false;
  bool has_all_grammars_ = false;
};

}  // namespace xcsl::stream::input
