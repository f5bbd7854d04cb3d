#include "plan/schema/xsd_syntax.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "plan/source/element_forms.hpp"
#include "plan/xpath/text.hpp"

namespace xcsl::plan {
namespace {

constexpr std::string_view versioning_namespace = "http://www.w3.org/2007/XMLSchema-versioning";
constexpr double own_version = 1.1;

constexpr ElementForm facet_form(std::string_view name) { return {name, "id value fixed", ""}; }

constexpr ElementForm xsd_forms[] = {
    {"element",
     "id name ref type substitutionGroup minOccurs maxOccurs default fixed nillable abstract final block "
     "form",
     "simpleType complexType unique key keyref"},
    {"attribute", "id name ref type use default fixed form", "simpleType"},
    {"complexType", "id name mixed abstract final block",
     "simpleContent complexContent group all choice sequence attribute attributeGroup anyAttribute assert"},
    {"simpleContent", "id", "restriction extension"},
    {"complexContent", "id mixed", "restriction extension"},
    {"extension", "id base", "group all choice sequence attribute attributeGroup anyAttribute assert"},
    {"restriction", "id base",
     "group all choice sequence attribute attributeGroup anyAttribute assert simpleType length minLength "
     "maxLength "
     "totalDigits fractionDigits minInclusive minExclusive maxInclusive maxExclusive pattern enumeration "
     "whiteSpace assertion"},
    {"sequence", "id minOccurs maxOccurs", "element group choice sequence any"},
    {"choice", "id minOccurs maxOccurs", "element group choice sequence any"},
    {"all", "id minOccurs maxOccurs", "element"},
    {"group", "id name ref minOccurs maxOccurs", "all choice sequence"},
    {"attributeGroup", "id name ref", "attribute attributeGroup anyAttribute"},
    {"any", "id namespace processContents minOccurs maxOccurs", ""},
    {"anyAttribute", "id namespace processContents", ""},
    {"simpleType", "id name final", "restriction list union"},
    {"list", "id itemType", "simpleType"},
    {"union", "id memberTypes", "simpleType"},
    {"unique", "id name", "selector field"},
    {"key", "id name", "selector field"},
    {"keyref", "id name refer", "selector field"},
    {"selector", "id xpath xpathDefaultNamespace", ""},
    {"field", "id xpath xpathDefaultNamespace", ""},
    {"assert", "id test xpathDefaultNamespace", ""},
    {"assertion", "id test xpathDefaultNamespace", ""},
    {"schema",
     "id version targetNamespace elementFormDefault attributeFormDefault blockDefault finalDefault "
     "xpathDefaultNamespace",
     "include import redefine simpleType complexType group attributeGroup element attribute notation"},
    {"include", "id schemaLocation", ""},
    {"import", "id namespace schemaLocation", ""},
    {"redefine", "id schemaLocation", "simpleType complexType group attributeGroup"},
    {"notation", "id name public system", ""},
    // clang-format off
    facet_form("enumeration"), facet_form("pattern"), facet_form("length"), facet_form("minLength"),
    facet_form("maxLength"), facet_form("totalDigits"), facet_form("fractionDigits"), facet_form("whiteSpace"),
    facet_form("minInclusive"), facet_form("minExclusive"), facet_form("maxInclusive"), facet_form("maxExclusive"),
    // clang-format on
};

[[noreturn]] void refuse_version_1_1(const XmlNode& element, std::string_view what) {
  fail(element.place(),
       fmt::format(
           "{} belongs to XML Schema 1.1, of which only assert, assertion and vc: conditions are supported",
           what));
}

void refuse_new_names(const XmlNode& parent, const XmlNode& element) {
  static const std::vector<std::string> elements =
      split_words("alternative openContent defaultOpenContent override explicitTimezone");
  static const std::vector<std::string> attributes =
      split_words("defaultAttributes defaultAttributesApply notNamespace notQName inheritable");
  if (std::ranges::count(elements, element.name) > 0)
    refuse_version_1_1(element, fmt::format("<{}>", element.name));
  if (parent.name == "all" && (element.name == "any" || element.name == "group"))
    refuse_version_1_1(element, fmt::format("<{}> in <all>", element.name));
  for (const XmlAttribute& attribute : element.attributes) {
    const bool is_new =
        std::ranges::count(attributes, attribute.name) > 0 ||
        (attribute.name == "targetNamespace" && element.name != "schema") ||
        (attribute.name == "ref" && (element.name == "unique" || element.name.starts_with("key")));
    if (is_new && attribute.uri.empty())
      refuse_version_1_1(element, fmt::format("the attribute '{}' of <{}>", attribute.name, element.name));
  }
}

bool meets_condition(const XmlNode& element, const XmlAttribute& condition, const Grammar& grammar) {
  const std::string& name = condition.name;
  if (name == "minVersion" || name == "maxVersion") {
    const std::string_view text = trim(condition.value.str());
    double version = 0;
    if (text.empty() || std::from_chars(text.begin(), text.end(), version).ptr != text.end())
      fail(condition.value.place(), fmt::format("vc:{} must be a number such as 1.1, not '{}'", name, text));
    return name == "minVersion" ? own_version >= version : own_version < version;
  }
  const bool is_of_types = name == "typeAvailable" || name == "typeUnavailable";
  if (!is_of_types && name != "facetAvailable" && name != "facetUnavailable") return true;
  const bool are_available =
      std::ranges::all_of(split_words(condition.value.str()), [&](const std::string& written) {
        const auto [uri, local] = expand_name(element, written);
        if (uri != schema_namespace) return false;
        return is_of_types ? grammar.global_types.find(uri, local) != nullptr
                           : find_facet(local) || local == "whiteSpace" || local == "assertion";
      });
  return are_available == name.ends_with("Available");
}

bool is_excluded(const XmlNode& element, const Grammar& grammar) {
  return std::ranges::any_of(element.attributes, [&](const XmlAttribute& attribute) {
    return attribute.uri == versioning_namespace && !meets_condition(element, attribute, grammar);
  });
}

void check_subtree(XmlNode& element, const Grammar& grammar) {
  check_element(element, xsd_forms);
  std::erase_if(element.children, [&](const XmlNode& child) { return is_excluded(child, grammar); });
  for (XmlNode& child : element.children) {
    if (child.uri != schema_namespace) {
      fail(child.place(), fmt::format("<{}> is not in XML Schema's namespace; give it that prefix, or move "
                                      "it into <annotation> and <appinfo>",
                                      child.name));
    }
    refuse_new_names(element, child);
    check_child(element, child, xsd_forms);
    check_subtree(child, grammar);
  }
}

}  // namespace

void check_xsd_syntax(XmlNode& root, const Grammar& grammar) {
  if (root.name != "schema" || root.uri != schema_namespace) {
    fail(root.place(),
         fmt::format("the root element is <{}>, but an XML Schema starts with <schema> in the namespace {}",
                     root.name, schema_namespace));
  }
  if (is_excluded(root, grammar)) return root.children.clear();
  refuse_new_names(root, root);
  check_subtree(root, grammar);
}

std::optional<std::string_view> find_prefix(const std::vector<Prefix>& prefixes, std::string_view prefix) {
  const auto found = std::find_if(prefixes.rbegin(), prefixes.rend(),
                                  [&](const Prefix& each) { return each.prefix == prefix; });
  if (found != prefixes.rend()) return found->uri;
  return prefix.empty() ? std::optional(std::string_view()) : std::nullopt;
}

ExpandedName expand_name(const XmlNode& element, std::string_view written) {
  if (written.empty() || qualified_name_length(written) != written.size())
    fail(element.place(), fmt::format("'{}' is not a name", written));
  const std::size_t colon = written.find(':');
  const std::string_view prefix = colon == std::string_view::npos ? "" : written.substr(0, colon);
  const std::optional<std::string_view> uri = find_prefix(*element.prefixes, prefix);
  if (!uri)
    fail(element.place(), fmt::format("the prefix of '{}' is not declared; add xmlns:{}=\"...\" to <schema>",
                                      written, prefix));
  return {std::string(*uri), std::string(written.substr(colon + 1))};
}

bool read_flag(const XmlNode& element, std::string_view attribute, bool otherwise) {
  const std::string chosen = element.choice(attribute, "true false 1 0");
  return chosen.empty() ? otherwise : chosen == "true" || chosen == "1";
}

}  // namespace xcsl::plan
