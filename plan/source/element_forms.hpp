#pragma once

// Which names a rule language allows where. How often each may occur is its reader's business.

#include <span>
#include <string_view>

#include "plan/source/xml_node.hpp"

namespace xcsl::plan {

/// The lists are separated by spaces.
struct ElementForm {
  std::string_view name;
  std::string_view attributes;
  std::string_view children;
  bool has_text = false;
};

using ElementForms = std::span<const ElementForm>;

/// Null for an unknown name.
const ElementForm* find_form(std::string_view name, ElementForms forms);

/// Throws RulesError for an attribute in no namespace, or text, that `element` may not have.
void check_element(const XmlNode& element, ElementForms forms);
/// Throws RulesError if `child` may not stand in `parent`.
void check_child(const XmlNode& parent, const XmlNode& child, ElementForms forms);

/// Puts the names of a language that ignores case in lower case, and checks them all. Elements of other
/// namespaces are annotations, and are passed over.
void normalize_and_check(XmlNode& element, ElementForms forms);

}  // namespace xcsl::plan
