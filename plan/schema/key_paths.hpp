#pragma once

#include "plan/schema/grammar.hpp"

namespace xcsl::plan {

/// The `xpath` of a <selector> or a <field>. Throws RulesError.
IdentityConstraint::Paths parse_key_paths(const XmlNode& node, const std::string& default_namespace);

}  // namespace xcsl::plan
