#include "plan/schema/xsd_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "plan/schema/futile_keys.hpp"
#include "plan/schema/key_paths.hpp"
#include "plan/schema/xsd_syntax.hpp"
#include "plan/xpath/names.hpp"
#include "plan/xpath/text.hpp"

namespace xcsl::plan {
namespace {

constexpr std::size_t longest_chain = 200;

std::uint64_t occurrences(const XmlNode& node, std::string_view attribute) {
  if (!node.find(attribute)) return 1;
  const std::string text = node.value(attribute);
  if (text == "unbounded" && attribute == "maxOccurs") return Particle::unbounded;
  const std::string_view digits =
      std::string_view(text).substr(text.starts_with('+') || text == "-0" ? 1 : 0);
  if (digits.empty() || !std::ranges::all_of(digits, is_digit))
    fail(node.place(), fmt::format("{} must be a whole number{}, not '{}'", attribute,
                                   attribute == "maxOccurs" ? " or 'unbounded'" : "", text));
  // No document reaches a number that is too large for this.
  std::uint64_t count = Particle::unbounded;
  std::from_chars(digits.begin(), digits.end(), count);
  return count;
}

}  // namespace

LoadedXsd read_xsd(const std::vector<std::string>& paths, const XsdSources& sources) {
  const auto grammar = std::make_shared<Grammar>();
  grammar->file = paths.front();
  LoadedXsd loaded{grammar};
  XsdDocuments documents(sources, *grammar, loaded.warnings);
  for (const std::string& path : paths) documents.add(path);
  documents.finish();
  XsdReader(documents, *grammar, loaded.assertions).read();
  find_futile_keys(*grammar, loaded.warnings);
  return loaded;
}

void XsdReader::read() {
  for (std::size_t next = 0; next < documents_.definitions().size(); ++next) {
    const XsdDefinition& definition = documents_.definitions()[next];
    // The schema for schemas defines the built-in types again, but cannot say what they mean.
    const bool is_built_in = definition.space == SymbolSpace::type &&
                             definition.name.uri == schema_namespace &&
                             grammar_.global_types.find(schema_namespace, definition.name.local) != nullptr;
    if (is_built_in || !documents_.is_current(definition)) continue;
    switch (definition.space) {
      case SymbolSpace::type: grammar_.global_types.add(definition.name, global_type(definition)); break;
      case SymbolSpace::element:
        grammar_.global_elements.add(definition.name, global_element(definition));
        break;
      case SymbolSpace::attribute:
        grammar_.global_attributes.add(definition.name, global_attribute(definition));
        break;
      case SymbolSpace::group: group(definition); break;
      case SymbolSpace::attribute_group: attribute_group(definition); break;
    }
    for (; !pending_elements_.empty(); pending_elements_.pop_front()) complete(pending_elements_.front());
  }
  inherit_types();
  link_keyrefs();
}

void XsdReader::enter(const XsdDefinition& definition, bool is_new) {
  if (!is_new)
    fail(definition.node->place(), fmt::format("the {} '{}' is defined by means of itself",
                                               definition.node->name, definition.name.local));
  if (++depth_ > longest_chain)
    fail(definition.node->place(),
         fmt::format("more than {} definitions build on each other here, which is the limit", longest_chain));
}

ExpandedName XsdReader::name_in(const XmlNode& node, std::string_view written, Within within) {
  ExpandedName name = expand_name(node, written);
  if (name.uri.empty() && within.document->is_chameleon) name.uri = within.document->target;
  return name;
}

ExpandedName XsdReader::declared_name(const XmlNode& node, Within within) {
  node.require("name");
  std::string form = node.choice("form", "qualified unqualified");
  if (form.empty()) form = within.document->root->choice(node.name + "FormDefault", "qualified unqualified");
  ExpandedName name{&node == within.node || form == "qualified" ? within.document->target : "",
                    node.value("name")};
  if (name.local.empty() || name_length(name.local) != name.local.size())
    fail(node.place(), fmt::format("'{}' is not a name without a prefix", name.local));
  return name;
}

const XsdDefinition& XsdReader::referred(SymbolSpace space, const XmlNode& node, Within within) {
  node.require("ref");
  for (const char* attribute : {"name", "type", "nillable", "form", "block"}) {
    if (node.find(attribute))
      fail(node.place(),
           fmt::format("an <{}> with 'ref' takes its '{}' from the declaration; remove one of the two",
                       node.name, attribute));
  }
  if (!node.children.empty())
    fail(node.children[0].place(),
         fmt::format("<{}> with 'ref' cannot hold <{}>", node.name, node.children[0].name));
  const ExpandedName name = name_in(node, node.value("ref"), within);
  const bool is_own_name = within.redefined != nullptr && within.space == space && within.name == name;
  return is_own_name ? *within.redefined : documents_.find(space, name, node);
}

Literal XsdReader::literal(const XmlNode& node, std::string_view attribute) {
  return {node.require(attribute).str(), node.prefixes, at(node)};
}

std::optional<ValueConstraint> XsdReader::value_constraint(const XmlNode& node) {
  const bool is_fixed = node.find("fixed") != nullptr;
  if (!node.find("default"))
    return is_fixed ? std::optional(ValueConstraint{literal(node, "fixed"), true}) : std::nullopt;
  if (is_fixed) fail(node.place(), fmt::format("<{}> has both 'default' and 'fixed'; remove one", node.name));
  return ValueConstraint{literal(node, "default")};
}

unsigned XsdReader::block_of(const XmlNode& node, Within within) {
  unsigned block = 0;
  for (const std::string& word :
       split_words(node.find("block") ? node.value("block") : within.document->root->value("blockDefault"))) {
    const unsigned ways = word == "extension"      ? by_extension
                          : word == "restriction"  ? by_restriction
                          : word == "substitution" ? by_substitution
                                                   : 0;
    if (ways == 0 && word != "#all")
      fail(node.place(),
           fmt::format("'{}' cannot be blocked; write extension, restriction, substitution or #all", word));
    block |= ways != 0 ? ways : by_extension | by_restriction | by_substitution;
  }
  return block;
}

std::string XsdReader::default_namespace(const XmlNode& node, Within within) {
  const XmlNode& setter = node.find("xpathDefaultNamespace") ? node : *within.document->root;
  std::string uri = setter.value("xpathDefaultNamespace");
  if (uri == "##defaultNamespace") return std::string(*find_prefix(*node.prefixes, ""));
  if (uri == "##targetNamespace") return within.document->target;
  return uri == "##local" ? "" : uri;
}

const XmlNode* XsdReader::one_of(const XmlNode& parent, std::initializer_list<std::string_view> names) {
  const XmlNode* found = nullptr;
  for (const XmlNode& child : parent.children) {
    if (std::ranges::find(names, child.name) == names.end()) continue;
    if (found != nullptr)
      fail(child.place(), fmt::format("<{}> already has a <{}>, and so cannot have this <{}>", parent.name,
                                      found->name, child.name));
    found = &child;
  }
  return found;
}

void XsdReader::allow_only(const XmlNode& parent, const std::function<bool(const std::string&)>& is_allowed) {
  for (const XmlNode& child : parent.children) {
    if (!is_allowed(child.name))
      fail(child.place(), fmt::format("<{}> cannot stand in this <{}>", child.name, parent.name));
  }
}

ElementDeclaration& XsdReader::global_element(const XsdDefinition& definition) {
  ElementDeclaration*& element = elements_[&definition];
  if (element == nullptr) element = &declare_element(*definition.node, definition);
  return *element;
}

ElementDeclaration& XsdReader::declare_element(const XmlNode& node, Within within) {
  ElementDeclaration& element = grammar_.add_element(declared_name(node, within), at(node));
  element.constraint = value_constraint(node);
  element.is_nillable = read_flag(node, "nillable");
  element.is_abstract = read_flag(node, "abstract");
  element.block = block_of(node, within);
  pending_elements_.push_back({&element, &node, &within});
  return element;
}

void XsdReader::complete(const PendingElement& pending) {
  ElementDeclaration& element = *pending.element;
  const XmlNode& node = *pending.node;
  Within within = *pending.within;
  element.type = own_type(node, within);
  if (node.find("substitutionGroup")) {
    if (&node != within.node) fail(node.place(), "only a top-level element can have a substitutionGroup");
    const std::string written = node.value("substitutionGroup");
    if (split_words(written).size() > 1)
      fail(node.place(),
           "several heads in a substitutionGroup belong to XML Schema 1.1, and are not supported");
    ElementDeclaration& head =
        global_element(documents_.find(SymbolSpace::element, name_in(node, written, within), node));
    element.head = &head;
    head.substitutes.push_back(&element);
  }
  for (const XmlNode& child : node.children) {
    if (!child.name.ends_with("Type")) identity_constraint(child, element, within);
  }
}

const TypeDefinition* XsdReader::own_type(const XmlNode& element, Within within) {
  const XmlNode* inner = one_of(element, {"simpleType", "complexType"});
  if (inner == nullptr)
    return element.find("type") ? &named_type(element, element.value("type"), within) : nullptr;
  if (element.find("type"))
    fail(inner->place(), "its <element> already has the attribute 'type'; remove one of the two");
  return inner->name == "simpleType" ? &simple_type(*inner, within) : &complex_type(*inner, within);
}

/// An element without a type has that of its head.
void XsdReader::inherit_types() {
  for (ElementDeclaration& element : grammar_.elements) {
    std::size_t steps = 0;
    for (const ElementDeclaration* head = element.head; head != nullptr; head = head->head) {
      if (++steps > longest_chain)
        fail(element.at.place(),
             fmt::format("the substitutionGroup of '{}' leads round in a circle, or more than {} deep",
                         element.name.local, longest_chain));
      if (element.type == nullptr) element.type = head->type;
    }
    if (element.type == nullptr) element.type = grammar_.any_type;
  }
}

void XsdReader::identity_constraint(const XmlNode& node, ElementDeclaration& scope, Within within) {
  using Kind = IdentityConstraint::Kind;
  IdentityConstraint& constraint = grammar_.identity_constraints.emplace_back(
      IdentityConstraint{.number = grammar_.identity_constraints.size(),
                         .kind = node.name == "unique" ? Kind::unique
                                 : node.name == "key"  ? Kind::key
                                                       : Kind::keyref,
                         .name = std::string(trim(node.require("name").str())),
                         .at = at(node),
                         .scope = &scope});
  const XmlNode& selector = node.only("selector");
  constraint.selector = parse_key_paths(selector, default_namespace(selector, within));
  for (const XmlNode* field : node.all("field"))
    constraint.fields.push_back(parse_key_paths(*field, default_namespace(*field, within)));
  if (constraint.fields.empty()) fail(node.place(), fmt::format("<{}> needs a <field>", node.name));

  const auto [named, is_new] =
      identity_constraints_.try_emplace({within.document->target, constraint.name}, &constraint);
  if (!is_new) {
    fail(node.place(), fmt::format("'{}' already names the constraint at {}:{}; rename one", constraint.name,
                                   named->second->at.file, named->second->at.line));
  }
  if (constraint.kind == Kind::keyref) {
    pending_keyrefs_.push_back(
        {&constraint, &node, name_in(node, trim(node.require("refer").str()), within)});
  }
  scope.identity_constraints.push_back(&constraint);
  const auto is_twin = [&](const IdentityConstraint* other) {
    return other == &constraint ||
           (constraint.kind != Kind::keyref && other->kind != Kind::keyref &&
            other->selector == constraint.selector && other->fields == constraint.fields);
  };
  constraint.table = *std::ranges::find_if(scope.identity_constraints, is_twin);
  grammar_.identity_constraints[constraint.table->number].twins.push_back(&constraint);
}

void XsdReader::link_keyrefs() {
  for (const auto& [keyref, node, refer] : pending_keyrefs_) {
    const auto found = identity_constraints_.find(refer);
    if (found == identity_constraints_.end() || found->second->kind == IdentityConstraint::Kind::keyref) {
      fail(node->place(),
           fmt::format("there is no key or unique '{}' {}; check the name in 'refer', and its prefix",
                       refer.local, in_namespace(refer.uri)));
    }
    if (found->second->fields.size() != keyref->fields.size()) {
      fail(node->place(),
           fmt::format("this keyref and '{}' must have the same number of fields, but have {} and {}",
                       refer.local, keyref->fields.size(), found->second->fields.size()));
    }
    keyref->refer = found->second;
    keyref->table = found->second->table;
    grammar_.identity_constraints[keyref->table->number].is_referred_to = true;
  }
}

const Particle* XsdReader::particle(const XmlNode& node, Within within) {
  using Kind = Particle::Kind;
  Particle made{.least = occurrences(node, "minOccurs"), .most = occurrences(node, "maxOccurs")};
  if (made.least > made.most && (made.most > 0 || node.find("minOccurs")))
    fail(node.place(), fmt::format("minOccurs is {}, but maxOccurs is only {}", made.least, made.most));
  if (made.most == 0) return nullptr;
  if (node.name == "element") {
    made.kind = Kind::element;
    if (node.find("ref") && (node.find("default") || node.find("fixed")))
      fail(node.place(),
           "an <element> with 'ref' takes its default or fixed value from the declaration; move it there");
    made.element = node.find("ref") ? &global_element(referred(SymbolSpace::element, node, within))
                                    : &declare_element(node, within);
  } else if (node.name == "any") {
    made.kind = Kind::wildcard;
    made.wildcard = &wildcard(node, within);
  } else if (node.name == "group") {
    const Particle& shared = group(referred(SymbolSpace::group, node, within));
    made.kind = shared.kind;
    made.parts = shared.parts;
  } else {
    made.kind = node.name == "sequence" ? Kind::sequence : node.name == "choice" ? Kind::choice : Kind::all;
    for (const XmlNode& child : node.children) {
      const Particle* part = particle(child, within);
      if (part == nullptr) continue;
      if (part->kind == Kind::all)
        fail(child.place(), "a group with <all> must be the whole content of a type");
      if (made.kind == Kind::all && part->most > 1)
        fail(child.place(), "a maxOccurs above 1 in <all> belongs to XML Schema 1.1, and is not supported");
      made.parts.push_back(part);
    }
  }
  if (made.kind == Kind::all && made.most > 1) fail(node.place(), "<all> cannot have a maxOccurs above 1");
  return &grammar_.add_particle(std::move(made), at(node));
}

const Particle& XsdReader::group(const XsdDefinition& definition) {
  return once(groups_, definition, [&]() -> const Particle& {
    const XmlNode* model = one_of(*definition.node, {"sequence", "choice", "all"});
    if (model == nullptr)
      fail(definition.node->place(), "<group> needs a <sequence>, a <choice> or an <all>");
    if (occurrences(*model, "minOccurs") != 1 || occurrences(*model, "maxOccurs") != 1)
      fail(model->place(),
           "how often a named group occurs is said where it is used; move minOccurs and maxOccurs there");
    return *particle(*model, definition);
  });
}

const Wildcard& XsdReader::wildcard(const XmlNode& node, Within within) {
  Wildcard& made = grammar_.wildcards.emplace_back();
  const std::string processing = node.choice("processContents", "strict lax skip");
  if (processing == "lax") made.processing = Wildcard::Processing::lax;
  if (processing == "skip") made.processing = Wildcard::Processing::skip;
  const std::string written = node.find("namespace") ? node.value("namespace") : "##any";
  if (written == "##any") return made;
  made.is_negated = written == "##other";
  std::set<std::string> uris;
  for (const std::string& word : split_words(made.is_negated ? "##local ##targetNamespace" : written)) {
    if (word.starts_with("##") && word != "##local" && word != "##targetNamespace")
      fail(node.place(), fmt::format("'{}' is no namespace; write ##any or ##other alone, or list URIs, "
                                     "##targetNamespace and ##local",
                                     word));
    uris.insert(word == "##local" ? "" : word == "##targetNamespace" ? within.document->target : word);
  }
  made.uris.assign(uris.begin(), uris.end());
  return made;
}

}  // namespace xcsl::plan
