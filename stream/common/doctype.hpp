#pragma once

#include <memory>
#include <set>
#include <string>

#include "plan/schema/dtd_declarations.hpp"

namespace xcsl::stream {

/// What a document's prolog declares.
struct Doctype {
  std::string name;  // empty without a DOCTYPE
  bool is_standalone = false;
  std::set<std::string, std::less<>> unparsed_entities;
  /// Null if there is no DTD, or if the sink does not want them.
  std::unique_ptr<plan::DtdDeclarations> declarations;
  /// The first part of the DTD that was not read, with the reason; or nothing.
  std::string unread;
};

}  // namespace xcsl::stream
