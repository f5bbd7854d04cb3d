#pragma once

#include <string>
#include <string_view>

#include "stream/input/parse/source.hpp"

namespace xcsl::stream::input {

/// Decides which file, if any, is read for a DTD or for a part of one. A document can name only files in its
/// own folder or below, and a stand-in only files in its folder or below. A file that is not read is a
/// warning.
class DtdLocator {
 public:
  explicit DtdLocator(Source& source) : source_(source) {}

  /// The path for the DOCTYPE's system identifier, which is empty if there is none; or nothing.
  std::string locate_subset(std::string_view system_id);
  /// The path for a parameter entity declared in the file `base`, which is empty for the document; or
  /// nothing.
  std::string locate_part(std::string_view system_id, std::string_view base);

  /// The first system identifier that was not read, or nothing.
  const std::string& first_unread() const { return first_unread_; }

 private:
  void note_unread(std::string_view system_id, std::string_view reason);

  Source& source_;
  std::string stand_in_;
  std::string first_unread_;
};

}  // namespace xcsl::stream::input
