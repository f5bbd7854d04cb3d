#pragma once

#include "plan/schema/grammar.hpp"

namespace xcsl::plan {

/// Takes out of a schema document what its `vc:` conditions exclude, and checks the names of the rest. Throws
/// RulesError, also for what only XML Schema 1.1 has.
void check_xsd_syntax(XmlNode& root, const Grammar& grammar);

/// The name that `written` stands for in an attribute of `element`. Throws RulesError.
ExpandedName expand_name(const XmlNode& element, std::string_view written);

/// What `prefix` stands for; none if it is not declared. The empty one always is.
std::optional<std::string_view> find_prefix(const std::vector<Prefix>& prefixes, std::string_view prefix);

/// An attribute of type xs:boolean.
bool read_flag(const XmlNode& element, std::string_view attribute, bool otherwise = false);

}  // namespace xcsl::plan
