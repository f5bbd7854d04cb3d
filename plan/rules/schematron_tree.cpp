#include "plan/rules/schematron_tree.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "plan/rules/xslt_instructions.hpp"
#include "plan/source/element_forms.hpp"
#include "plan/xpath/text.hpp"

namespace xcsl::plan {
namespace {

constexpr std::string_view schematron_15_namespace = "http://www.ascc.net/xml/schematron";
constexpr std::size_t max_include_chain = 50;

constexpr std::string_view assertion_attributes =
    "test id role flag severity diagnostics properties subject see icon fpi";

// ISO/IEC 19757-3:2016 and Schematron 1.5 together. Elements of messages are read by the reader itself.
constexpr ElementForm schematron_forms[] = {
    {"schema", "id queryBinding defaultPhase schemaVersion schematronEdition version ns see icon fpi",
     "title ns p let phase pattern diagnostics properties key"},
    {"ns", "prefix uri", ""},
    {"let", "name value as", "", true},
    {"phase", "id see icon fpi", "title p let active"},
    {"active", "pattern", "", true},
    {"pattern", "id name abstract is-a documents role see icon fpi", "title p let rule param"},
    {"param", "name value", ""},
    {"rule", "context id abstract role flag subject see icon fpi", "title p let assert report extends key"},
    {"extends", "rule href", ""},
    {"include", "href", ""},
    {"key", "name match use path icon", ""},
    {"assert", assertion_attributes, "", true},
    {"report", assertion_attributes, "", true},
    {"diagnostics", "", "diagnostic"},
    {"diagnostic", "id role see icon fpi", "", true},
    {"properties", "", "property"},
    {"property", "id role scheme", "", true},
    {"title", "", "", true},
    {"p", "id class icon", "", true},
    {"name", "path", ""},
    {"value-of", "select", ""},
    {"emph", "", "", true},
    {"dir", "value", "", true},
    {"span", "class", "", true},
};

const XmlNode* find_by_id(const XmlNode& element, std::string_view id) {
  if (element.value("id") == id || element.value("id", xml_namespace) == id) return &element;
  for (const XmlNode& child : element.children) {
    if (const XmlNode* found = find_by_id(child, id)) return found;
  }
  return nullptr;
}

/// An element of another namespace is passed over, unless it looks like a check that lost its prefix.
bool is_annotation(const XmlNode& foreign) {
  return !(foreign.name == "rule" && foreign.find("context")) &&
         !((foreign.name == "assert" || foreign.name == "report") && foreign.find("test")) &&
         !(foreign.name == "pattern" && !foreign.all("rule").empty());
}

}  // namespace

SchematronTree::SchematronTree(const XmlNode& root, RuleFiles& files) : files_(files) {
  if (!is_own(root)) {
    fail(root.place(), fmt::format("a <schema> in the namespace {} is not Schematron, whose namespace is {}",
                                   root.uri, iso_schematron_namespace));
  }
  const std::string binding = ascii_lower(root.value("queryBinding"));
  is_xpath3_ = std::ranges::count(split_words("xslt2 xslt3 xpath2 xpath3 xpath31"), binding) > 0;
  if (!is_xpath3_ && !binding.empty() &&
      std::ranges::count(split_words("xslt xslt1 xpath exslt"), binding) == 0) {
    fail(root.require("queryBinding").place(),
         fmt::format(
             R"(queryBinding="{}" is not supported; use "xslt" for XPath 1.0, or "xslt2" for XPath 3.1)",
             binding));
  }
  check_element(root, schematron_forms);
}

bool SchematronTree::is_own(const XmlNode& element) {
  return element.uri.empty() || element.uri == iso_schematron_namespace ||
         element.uri == schematron_15_namespace;
}

void SchematronTree::check_inline(const XmlNode& element) { check_element(element, schematron_forms); }

void SchematronTree::add_declaration(const XmlNode& element, Elements& declarations) {
  refuse_unsupported_attributes(element);
  const std::string& name = element.name;
  if (name == "include" || name == "import") return add_declaration(follow(element), declarations);
  if (name == "function" || name == "variable" || name == "param" || name == "key")
    return declarations.push_back(&element);
  if (name == "stylesheet" || name == "transform") {
    if (!stylesheets_.insert(element.file).second) return;
    for (const XmlNode& child : element.children) {
      if (child.uri == xslt_namespace) add_declaration(child, declarations);
    }
    return;
  }
  // No rule can reach a template, since the instructions that would are refused.
  if (name == "output" || (name == "template" && (stylesheets_.contains(element.file) ||
                                                  element.find("mode") || element.find("name"))))
    return;
  fail(element.place(),
       fmt::format(
           "xsl:{} is not supported here; these are: function, variable, param, key, include and import",
           name));
}

const Elements& SchematronTree::children(const XmlNode& parent) {
  const auto [entry, is_new] = children_.try_emplace(&parent);
  if (!is_new) return entry->second;
  for (const XmlNode& written : parent.children) {
    const bool is_plain_data =
        written.uri.empty() && !parent.uri.empty() && !find_form(written.name, schematron_forms);
    if (written.is_text() || is_plain_data) continue;
    const XmlNode* child = &written;
    for (std::size_t chain = 0; child->name == "include" && is_own(*child); ++chain) {
      if (chain == max_include_chain) fail(written.place(), "this <include> leads back to itself");
      child = &follow(*child);
    }
    const bool is_xslt = child->uri == xslt_namespace;
    if (is_xslt && is_xpath3_) {
      add_declaration(*child, entry->second);
      continue;
    }
    if (is_xslt && child->name != "key") {
      fail(
          child->place(),
          fmt::format(
              R"(xsl:{} is not supported; with XPath 1.0 only xsl:key is, and functions need queryBinding="xslt2")",
              child->name));
    }
    if (!is_xslt && !is_own(*child)) {
      if (is_annotation(*child) && child == &written) continue;
      fail(child->place(),
           fmt::format("<{}> is in the namespace {}, which is not Schematron's", child->name, child->uri));
    }
    check_child(parent, *child, schematron_forms);
    check_element(*child, schematron_forms);
    entry->second.push_back(child);
  }
  return entry->second;
}

std::string_view SchematronTree::kind_of(const XmlNode& child) {
  const bool is_variable = child.uri == xslt_namespace && (child.name == "variable" || child.name == "param");
  return is_variable ? std::string_view("let") : child.name;
}

Elements SchematronTree::children(const XmlNode& parent, std::string_view name) {
  Elements named = children(parent);
  std::erase_if(named, [name](const XmlNode* child) { return kind_of(*child) != name; });
  return named;
}

const XmlNode& SchematronTree::follow(const XmlNode& link) {
  const SourceText& href = link.require("href");
  const std::string reference = link.value("href");
  const std::size_t hash = reference.find('#');
  const std::optional<std::string> path = resolve_reference(reference.substr(0, hash), link.file->path);
  if (!path) fail(href.place(), "only local files are included; download this one and give its path");
  const XmlNode& root = files_.open(*path, &href);
  if (hash == std::string::npos) return root;
  const std::string id = reference.substr(hash + 1);
  if (const XmlNode* found = find_by_id(root, id)) return *found;
  fail(href.place(), fmt::format("no element of {} has the id '{}'", *path, id));
}

std::string substitute(std::string_view text, const Parameters& parameters) {
  std::string result;
  for (std::size_t dollar = 0; (dollar = text.find('$')) != std::string_view::npos;) {
    result += text.substr(0, dollar);
    text.remove_prefix(dollar + 1);
    std::string_view name = text.substr(0, qualified_name_length(text));
    // A parameter may stand for a prefix, as in `$prefix:item`.
    if (!parameters.contains(name)) name = name.substr(0, name_length(name));
    const auto found = parameters.find(name);
    result += found == parameters.end() ? "$" : found->second;
    if (found != parameters.end()) text.remove_prefix(name.size());
  }
  return result += text;
}

SourceText substitute(const SourceText& text, const Parameters& parameters) {
  std::string result = substitute(text.str(), parameters);
  return result == text.str() ? text : text.rewritten(std::move(result));
}

}  // namespace xcsl::plan
