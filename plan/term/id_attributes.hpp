#pragma once

// Only a document's DTD says which attributes are IDs, and that is read after the rules are planned. So terms
// read two hidden attributes instead, which stream/project adds to the elements that have any to list.

#include <string>

#include "plan/schema/annotations.hpp"
#include "plan/xpath/expr.hpp"

namespace xcsl::plan {

/// The element's IDs, with spaces between them.
inline NodeTest id_values() { return {NodeKind::attribute, std::string(annotation::attributes), "ID"}; }

/// The names of its IDREF and IDREFS attributes, with spaces between them.
inline NodeTest idref_names() { return {NodeKind::attribute, std::string(annotation::attributes), "IDREF"}; }

}  // namespace xcsl::plan
