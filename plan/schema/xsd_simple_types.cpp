#include <fmt/format.h>

#include <algorithm>

#include "plan/schema/xsd_reader.hpp"
#include "plan/xpath/text.hpp"

namespace xcsl::plan {
namespace {

constexpr std::size_t most_members = 10'000;

bool has_assertions(const SimpleType& type) {
  return !type.assertions.empty() || (type.item != nullptr && has_assertions(*type.item));
}

bool holds_list(const SimpleType& type) {
  return type.item != nullptr ||
         std::ranges::any_of(type.members, [](const SimpleType* member) { return holds_list(*member); });
}

/// With unions of unions written out. It stops counting at the limit.
std::size_t count_members(const SimpleType& type) {
  std::size_t count = type.item != nullptr ? count_members(*type.item) : 1;
  for (const SimpleType* member : type.members) count += count <= most_members ? count_members(*member) : 0;
  return count;
}

}  // namespace

const TypeDefinition& XsdReader::named_type(const XmlNode& user, std::string_view written, Within within) {
  const ExpandedName name = name_in(user, written, within);
  if (name.uri == schema_namespace) {
    if (const TypeDefinition* builtin = grammar_.global_types.find(name.uri, name.local)) return *builtin;
    if (std::ranges::count(split_words("anyAtomicType dateTimeStamp dayTimeDuration yearMonthDuration error"),
                           name.local) > 0)
      fail(user.place(), fmt::format("the type xs:{} belongs to XML Schema 1.1, and is not supported; "
                                     "restrict a type of 1.0 with a pattern",
                                     name.local));
  }
  // In a redefinition, the type's own name stands for the old one only as its base.
  const bool is_old = within.redefined != nullptr && within.space == SymbolSpace::type &&
                      within.name == name && types_.at(&within) == nullptr;
  return global_type(is_old ? *within.redefined : documents_.find(SymbolSpace::type, name, user));
}

const TypeDefinition& XsdReader::global_type(const XsdDefinition& definition) {
  return once(types_, definition, [&]() -> const TypeDefinition& {
    const XmlNode& node = *definition.node;
    TypeDefinition& type =
        node.name == "simpleType" ? simple_type(node, definition) : complex_type(node, definition);
    type.name = definition.name.local;
    return type;
  });
}

const SimpleType& XsdReader::named_simple_type(const XmlNode& user, std::string_view written, Within within) {
  const TypeDefinition& type = named_type(user, written, within);
  if (!type.is_simple())
    fail(user.place(),
         fmt::format("'{}' is a complex type, but <{}> needs a simple one here", written, user.name));
  return *type.text;
}

const SimpleType* XsdReader::simple_type_of(const XmlNode& node, std::string_view attribute, Within within) {
  const XmlNode* inner = node.optional("simpleType");
  if (!node.find(attribute)) return inner != nullptr ? &simple_type(*inner, within) : nullptr;
  if (inner != nullptr)
    fail(inner->place(),
         fmt::format("its <{}> already has the attribute '{}'; remove one of the two", node.name, attribute));
  return &named_simple_type(node, node.value(attribute), within);
}

SimpleType& XsdReader::simple_type(const XmlNode& node, Within within) {
  const XmlNode* way = one_of(node, {"restriction", "list", "union"});
  if (way == nullptr) fail(node.place(), "<simpleType> needs a <restriction>, a <list> or a <union>");
  if (way->name == "union") return union_type(*way, within);
  const char* const attribute = way->name == "list" ? "itemType" : "base";
  const SimpleType* base = simple_type_of(*way, attribute, within);
  if (base == nullptr)
    fail(way->place(), fmt::format("<{}> needs the attribute '{}', or a <simpleType>", way->name, attribute));
  if (way->name == "list") {
    if (holds_list(*base)) fail(way->place(), "the items of a list cannot be lists");
    return grammar_.add_list(*base, at(node));
  }
  allow_only(*way, [](const std::string& name) { return is_facet(name) || name == "simpleType"; });
  return restricted(*base, *way, within);
}

SimpleType& XsdReader::union_type(const XmlNode& node, Within within) {
  std::vector<const SimpleType*> members;
  for (const std::string& written : split_words(node.value("memberTypes")))
    members.push_back(&named_simple_type(node, written, within));
  for (const XmlNode& child : node.children) members.push_back(&simple_type(child, within));
  if (members.empty()) fail(node.place(), "<union> needs the attribute 'memberTypes', or a <simpleType>");
  if (std::ranges::any_of(members, [](const SimpleType* member) { return has_assertions(*member); }))
    fail(node.place(),
         "an <assertion> in a member of a <union> is not supported; put it on a restriction of the union");
  SimpleType& type = grammar_.add_simple_type(grammar_.builtin("anySimpleType"), at(node));
  type.variety = SimpleType::Variety::union_;
  type.members = std::move(members);
  if (count_members(type) > most_members)
    fail(node.place(),
         fmt::format("this union has more than {} members in all, which is the limit", most_members));
  return type;
}

bool XsdReader::is_facet(const std::string& name) {
  return find_facet(name) || name == "whiteSpace" || name == "assertion";
}

SimpleType& XsdReader::restricted(const SimpleType& base, const XmlNode& restriction, Within within) {
  using WhiteSpace = SimpleType::WhiteSpace;
  SimpleType& type = grammar_.add_simple_type(base, at(restriction));
  if (const XmlNode* facet = restriction.optional("whiteSpace")) {
    facet->require("value");
    const std::string value = facet->choice("value", "preserve replace collapse");
    type.white_space = value == "preserve"  ? WhiteSpace::preserve
                       : value == "replace" ? WhiteSpace::replace
                                            : WhiteSpace::collapse;
    if (type.white_space < base.white_space || base.variety == SimpleType::Variety::union_)
      fail(facet->place(), fmt::format("a restriction of this base cannot set whiteSpace to '{}'", value));
  }
  for (const XmlNode& child : restriction.children) {
    if (child.name == "assertion") type.assertions.push_back(&assertion(child, &type, within));
    const std::optional<Facet::Kind> kind = find_facet(child.name);
    if (!kind) continue;
    const auto same = std::ranges::find(type.facets, *kind, &Facet::kind);
    if (same != type.facets.end() && *kind < Facet::Kind::pattern)
      fail(child.place(), fmt::format("<restriction> takes only one <{}>", child.name));
    (same != type.facets.end() ? *same : type.facets.emplace_back(Facet{*kind}))
        .values.push_back(literal(child, "value"));
  }
  return type;
}

const Assertion& XsdReader::assertion(const XmlNode& node, const SimpleType* facet_of, Within within) {
  node.require("test");
  assertions_.push_back({&node, default_namespace(node, within)});
  return grammar_.assertions.emplace_back(Assertion{grammar_.assertions.size(), facet_of, at(node)});
}

}  // namespace xcsl::plan
