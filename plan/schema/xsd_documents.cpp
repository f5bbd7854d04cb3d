#include "plan/schema/xsd_documents.hpp"

#include <fmt/format.h>

#include <filesystem>

#include "plan/schema/xsd_syntax.hpp"
#include "plan/source/xml_parser.hpp"
#include "plan/xpath/names.hpp"

namespace xcsl::plan {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t deepest_inclusion = 1000;

constexpr std::string_view xml_attributes = R"(
<schema xmlns="http://www.w3.org/2001/XMLSchema" targetNamespace="http://www.w3.org/XML/1998/namespace">
  <attribute name="base" type="anyURI"/>
  <attribute name="id" type="ID"/>
  <attribute name="lang"><simpleType><union memberTypes="language">
    <simpleType><restriction base="string"><length value="0"/></restriction></simpleType>
  </union></simpleType></attribute>
  <attribute name="space"><simpleType><restriction base="NCName">
    <enumeration value="default"/><enumeration value="preserve"/>
  </restriction></simpleType></attribute>
  <attributeGroup name="specialAttrs">
    <attribute ref="xml:base"/><attribute ref="xml:id"/><attribute ref="xml:lang"/><attribute ref="xml:space"/>
  </attributeGroup>
</schema>)";

// In the order of SymbolSpace.
constexpr std::string_view space_names[] = {"type", "element", "attribute", "group", "attribute group"};

std::string_view name_of(SymbolSpace space) { return space_names[static_cast<std::size_t>(space)]; }

std::optional<SymbolSpace> space_of(const XmlNode& node) {
  if (node.name == "simpleType" || node.name == "complexType") return SymbolSpace::type;
  if (node.name == "element") return SymbolSpace::element;
  if (node.name == "attribute") return SymbolSpace::attribute;
  if (node.name == "group") return SymbolSpace::group;
  return node.name == "attributeGroup" ? std::optional(SymbolSpace::attribute_group) : std::nullopt;
}

}  // namespace

void XsdDocuments::load(const std::string& path, const XmlNode* reference, const XsdDocument* from) {
  std::error_code unknown;
  const fs::path real = fs::canonical(path, unknown);
  XmlNode*& root = roots_[unknown ? path : real.string()];
  if (root == nullptr) {
    root = &sources_.files.open(path, reference != nullptr ? &reference->text : nullptr);
    check_xsd_syntax(*root, grammar_);
  }
  if (++depth_ > deepest_inclusion)
    fail(root->place(),
         fmt::format("the files of the schema include each other more than {} deep", deepest_inclusion));
  read(*root, reference, from);
  --depth_;
}

void XsdDocuments::read(XmlNode& root, const XmlNode* reference, const XsdDocument* from) {
  const std::string own = root.value("targetNamespace");
  const bool is_import = reference != nullptr && reference->name == "import";
  const std::string wanted = reference == nullptr ? own
                             : is_import          ? reference->value("namespace")
                                                  : from->target;
  if (own != wanted && (is_import || !own.empty())) {
    fail(reference->place(), fmt::format("{} declares names {}, but this <{}> is for names {}{}",
                                         root.file->path, in_namespace(own), reference->name,
                                         in_namespace(wanted), is_import ? "" : "; use <import>"));
  }
  const auto [entry, is_new] =
      documents_.try_emplace({&root, wanted}, XsdDocument{&root, wanted, own != wanted});
  if (!is_new) return;
  grammar_.namespaces.insert(wanted);
  for (const XmlNode& child : root.children) {
    if (space_of(child)) {
      define(child, entry->second, false);
    } else if (child.name != "notation") {
      follow(child, entry->second);
    }
  }
}

XsdDocuments::Lookup XsdDocuments::look_up(const XmlNode& reference) const {
  std::string location = reference.value("schemaLocation");
  std::optional<std::string> path = sources_.catalog.find(location);
  const bool is_mapped = path.has_value();
  std::ranges::replace(location, '\\', '/');
  if (!path && !location.empty()) path = resolve_reference(location, reference.file->path);
  if (path) path = fs::path(*path).lexically_normal().string();
  if (path && sources_.note_sought) sources_.note_sought(*path);
  std::error_code ignored;
  const bool exists =
      path && (fs::is_regular_file(*path, ignored) || (sources_.is_member && sources_.is_member(*path)));
  const std::string forbidden = exists && !is_mapped && sources_.why_forbidden
                                    ? sources_.why_forbidden(*path, reference.file->path)
                                    : "";
  if (exists && forbidden.empty()) return {*path};
  if (const auto by_namespace = sources_.catalog.find(reference.value("namespace"))) return {*by_namespace};
  if (exists) return {"", fmt::format("{} is not read: {}", *path, forbidden)};
  if (location.empty())
    return {"",
            "its <import> names no file; give that schema with another --schema, or map the namespace with "
            "--catalog"};
  if (path)
    return {"", fmt::format("there is no file {}; put it there, or map \"{}\" to a copy with --catalog",
                            *path, location)};
  return {"", fmt::format(
                  "nothing is fetched from the network; download {}, and map it to the copy with --catalog",
                  location)};
}

void XsdDocuments::follow(const XmlNode& reference, const XsdDocument& from) {
  if (reference.name != "import") reference.require("schemaLocation");
  const auto [path, why_not] = look_up(reference);
  if (!path.empty()) load(path, &reference, &from);
  if (path.empty() && reference.name != "import") fail(reference.place(), why_not);
  if (path.empty() && lost_imports_.try_emplace(reference.value("namespace"), &reference).second)
    grammar_.missing_namespaces[reference.value("namespace")] = why_not;
  for (const XmlNode& child : reference.children) redefinitions_.emplace_back(&child, &from);
}

void XsdDocuments::define(const XmlNode& node, const XsdDocument& document, bool redefines) {
  node.require("name");
  XsdDefinition definition{*space_of(node), {document.target, node.value("name")}, &node, &document};
  if (redefines) definition.redefined = &find(definition.space, definition.name, node);
  const XsdDefinition*& current = tables_[static_cast<std::size_t>(definition.space)][definition.name];
  if (current == nullptr || redefines) {
    current = &definitions_.emplace_back(std::move(definition));
    return;
  }
  // Sets of schemas often hold two copies of a file such as xlink.xsd.
  const XmlNode& first = *current->node;
  const std::string cause = fmt::format("the {} '{}' is already defined at {}:{}", name_of(definition.space),
                                        definition.name.local, first.file->path, first.line);
  if (first.file == node.file) fail(node.place(), cause + "; remove or rename one");
  if (repeating_files_.insert(node.file).second && first.file->content != node.file->content)
    warnings_.push_back(diagnostic(node.place(), "warning",
                                   cause + "; of what this file defines again, the first definition counts"));
}

void XsdDocuments::finish() {
  if (lost_imports_.contains(std::string(xml_namespace))) supply_xml_namespace();
  for (const auto& [node, document] : redefinitions_) define(*node, *document, true);
  std::erase_if(grammar_.missing_namespaces, [&](const auto& missing) {
    return grammar_.namespaces.contains(missing.first) || missing.first == schema_namespace ||
           missing.first == instance_namespace;
  });
  for (const auto& [uri, why_not] : grammar_.missing_namespaces) {
    const XmlNode& import = *lost_imports_.at(uri);
    if (import.find("schemaLocation"))
      warnings_.push_back(diagnostic(import.place(), "warning",
                                     fmt::format("a document that uses names {} gets no verdict, since {}",
                                                 in_namespace(uri), why_not)));
  }
}

void XsdDocuments::supply_xml_namespace() {
  if (grammar_.namespaces.contains(xml_namespace)) return;
  xml_file_.content = xml_attributes;
  xml_root_ = parse_xml(xml_file_);
  read(xml_root_, nullptr, nullptr);
}

const XsdDefinition& XsdDocuments::find(SymbolSpace space, const ExpandedName& name, const XmlNode& user) {
  if (name.uri == xml_namespace) supply_xml_namespace();
  if (const auto found = table(space).find(name); found != table(space).end()) return *found->second;
  fail(user.place(), fmt::format("there is no {} '{}' {}{}", name_of(space), name.local,
                                 in_namespace(name.uri), explain_absence(space, name)));
}

std::string XsdDocuments::explain_absence(SymbolSpace space, const ExpandedName& name) const {
  if (const auto missing = grammar_.missing_namespaces.find(name.uri);
      missing != grammar_.missing_namespaces.end())
    return fmt::format(", since {}", missing->second);
  if (space == SymbolSpace::type && grammar_.global_types.find(schema_namespace, name.local) != nullptr)
    return "; for the built-in type, write the prefix of XML Schema's namespace";
  std::vector<std::string> known =
      name.uri == schema_namespace ? atomic_type_names() : std::vector<std::string>();
  for (const auto& [other, definition] : table(space)) {
    if (other.local == name.local)
      return fmt::format("; there is one {}, so check the prefix", in_namespace(other.uri));
    if (other.uri == name.uri) known.push_back(other.local);
  }
  return known.empty() && !grammar_.namespaces.contains(name.uri) ? "; add an <import> of its schema"
                                                                  : did_you_mean(name.local, known);
}

}  // namespace xcsl::plan
