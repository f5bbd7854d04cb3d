#include "plan/source/element_forms.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "plan/xpath/names.hpp"
#include "plan/xpath/text.hpp"

namespace xcsl::plan {
namespace {

std::string remedy(std::string_view name, std::string_view list) {
  const std::vector<std::string> known = split_words(list);
  std::string text = did_you_mean(name, known);
  if (!text.empty()) return text;
  for (const std::string& word : known) text += (text.empty() ? "; it takes " : ", ") + word;
  return text;
}

}  // namespace

const ElementForm* find_form(std::string_view name, ElementForms forms) {
  const auto found =
      std::find_if(forms.begin(), forms.end(), [&](const auto& form) { return form.name == name; });
  return found == forms.end() ? nullptr : &*found;
}

void check_element(const XmlNode& element, ElementForms forms) {
  const ElementForm* form = find_form(element.name, forms);
  if (!form) fail(element.place(), fmt::format("unknown element <{}>", element.name));
  for (const XmlAttribute& attribute : element.attributes) {
    if (!attribute.uri.empty()) continue;
    if (!is_listed(attribute.name, form->attributes)) {
      fail(attribute.value.place(), fmt::format("<{}> has no attribute '{}'{}", element.name, attribute.name,
                                                remedy(attribute.name, form->attributes)));
    }
    if (element.find(attribute.name) != &attribute.value) {
      fail(attribute.value.place(),
           fmt::format("<{}> has the attribute '{}' twice", element.name, attribute.name));
    }
  }
  if (form->has_text) return;
  for (const XmlNode& child : element.children) {
    const std::size_t first = child.text.str().find_first_not_of(" \t\r\n");
    if (first != std::string::npos)
      fail(child.text.place(first), fmt::format("<{}> takes no text", element.name));
  }
}

void check_child(const XmlNode& parent, const XmlNode& child, ElementForms forms) {
  const ElementForm* form = find_form(parent.name, forms);
  const std::string_view allowed = form ? form->children : "";
  if (is_listed(child.name, allowed)) return;
  fail(child.place(), fmt::format("<{}> cannot hold an element <{}>{}", parent.name, child.name,
                                  remedy(child.name, allowed)));
}

void normalize_and_check(XmlNode& element, ElementForms forms) {
  element.name = ascii_lower(element.name);
  for (XmlAttribute& attribute : element.attributes) attribute.name = ascii_lower(attribute.name);
  check_element(element, forms);
  for (XmlNode& child : element.children) {
    if (child.is_text() || (!child.uri.empty() && child.uri != element.uri)) continue;
    child.name = ascii_lower(child.name);
    check_child(element, child, forms);
    normalize_and_check(child, forms);
  }
}

}  // namespace xcsl::plan
