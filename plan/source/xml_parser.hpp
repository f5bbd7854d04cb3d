#pragma once

#include "plan/source/xml_node.hpp"

namespace xcsl::plan {

/// The root element of a UTF-8 file, which must outlive it. Of an XML Schema, white space and annotations are
/// left out. Throws RulesError.
XmlNode parse_xml(const SourceFile& file);

}  // namespace xcsl::plan
