#include "stream/schema/wording.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "plan/xpath/names.hpp"
#include "stream/value/text.hpp"

namespace xcsl::stream {
namespace {

constexpr std::size_t most_named = 5;

std::vector<std::string> texts_of(const plan::Facet& facet) {
  std::vector<std::string> texts;
  texts.reserve(facet.values.size());
  for (const plan::Literal& value : facet.values) texts.push_back(excerpt(value.text));
  return texts;
}

/// The nearest name among its bases that is built in.
std::string builtin_name(const plan::SimpleType& type) {
  const plan::SimpleType* base = &type;
  while (!base->at.file.empty() || base->name.empty()) base = base->simple_base();
  return base->name;
}

std::string how_it_breaks(const plan::Facet& facet, const ValueReader::Rejection& rejection) {
  using Kind = plan::Facet::Kind;
  if (facet.kind == Kind::enumeration)
    return "is not in the enumeration; expected " + some_of(texts_of(facet), rejection.text, "\"", "\"");
  if (facet.kind == Kind::pattern)
    return "does not match the pattern " + some_of(texts_of(facet), "", "", "");
  if (facet.values[0].at.file.empty())
    return fmt::format("is empty, as {} cannot be", builtin_name(*rejection.type->definition));
  if (rejection.is_unordered)
    return fmt::format("cannot be put in order with its {} of {}", facet_name(facet.kind),
                       trim(facet.values[0].text));
  // In the order of the kinds.
  constexpr std::string_view ways[] = {"does not have the",
                                       "is shorter than its",
                                       "is longer than its",
                                       "has more digits than its",
                                       "has more decimal places than its",
                                       "is below its",
                                       "is not above its",
                                       "is above its",
                                       "is not below its"};
  return fmt::format("{} {} of {}", ways[static_cast<std::size_t>(facet.kind)], facet_name(facet.kind),
                     trim(facet.values[0].text));
}

std::string describe(const plan::Wildcard& wildcard) {
  if (wildcard.is_negated) return wildcard.uris.empty() ? "any element" : "an element of another namespace";
  return wildcard.uris.size() == 1 ? "an element " + plan::in_namespace(wildcard.uris[0])
                                   : "an element of a listed namespace";
}

void add_concrete(const plan::ElementDeclaration& element, const plan::ElementDeclaration& head,
                  std::vector<const plan::ExpandedName*>& names) {
  if (!element.is_abstract && may_substitute(element, head)) names.push_back(&element.name);
  for (const plan::ElementDeclaration* substitute : element.substitutes)
    add_concrete(*substitute, head, names);
}

}  // namespace

std::string kind_of(const plan::SimpleType& type) {
  if (type.variety == plan::SimpleType::Variety::atomic) return "a valid " + builtin_name(type);
  if (type.item != nullptr) return "a list";
  std::vector<std::string> members;
  for (const plan::SimpleType* member : type.members) {
    const auto listing =
        std::ranges::find(member->facets, plan::Facet::Kind::enumeration, &plan::Facet::kind);
    if (member->name.empty() && listing != member->facets.end()) {
      for (const std::string& text : texts_of(*listing)) members.push_back(fmt::format("\"{}\"", text));
    } else {
      members.push_back(!member->name.empty()     ? member->name
                        : member->item != nullptr ? "a list"
                                                  : "a restricted " + builtin_name(*member));
    }
  }
  return "in the union of " + some_of(std::move(members), "", "", "");
}

std::string describe(const ValueReader::Rejection& rejection, plan::DeclaredAt declaration) {
  const plan::DeclaredAt own =
      rejection.facet != nullptr ? rejection.facet->values[0].at : plan::DeclaredAt();
  return fmt::format("{}\"{}\", which {}{}", rejection.is_item ? "a list with " : "", excerpt(rejection.text),
                     rejection.facet != nullptr ? how_it_breaks(*rejection.facet, rejection)
                                                : "is not " + kind_of(*rejection.type->definition),
                     cited(own.file.empty() ? declaration : own));
}

std::string some_of(std::vector<std::string> names, std::string_view written, std::string_view open,
                    std::string_view close) {
  std::set<std::string> seen;
  std::erase_if(names, [&](const std::string& name) { return !seen.insert(name).second; });
  if (const auto near = written.empty() ? std::nullopt : plan::nearest_name(excerpt(written), names)) {
    const auto found = std::ranges::find(names, *near);
    std::rotate(names.begin(), found, found + 1);
  }
  const std::size_t shown = names.size() > most_named + 1 ? most_named : names.size();
  std::string text;
  for (std::size_t index = 0; index < shown; ++index) {
    text += index == 0 ? "" : index + 1 == names.size() ? " or " : ", ";
    text.append(open).append(names[index]).append(close);
  }
  return shown < names.size() ? fmt::format("{} or one of {} more", text, names.size() - shown) : text;
}

std::string expectation(const std::vector<const plan::ExpandedName*>& names, const Name* found) {
  std::vector<std::string> locals;
  for (const plan::ExpandedName* name : names) {
    if (found != nullptr && name->local == found->local && name->uri != found->uri)
      return fmt::format("; it is {}, and must be {}", plan::in_namespace(found->uri),
                         plan::in_namespace(name->uri));
    locals.push_back(name->local);
  }
  return locals.empty() ? ""
                        : "; expected " + some_of(locals, found != nullptr ? found->local : "", "<", ">");
}

std::string expectation(const std::vector<const plan::Particle*>& particles, const Name* found) {
  std::vector<const plan::ExpandedName*> names;
  std::string wildcard;
  for (const plan::Particle* particle : particles) {
    particle->element != nullptr ? add_concrete(*particle->element, *particle->element, names)
                                 : void(wildcard = describe(*particle->wildcard));
  }
  const std::string named = expectation(names, found);
  const bool is_about_namespace = !named.empty() && !named.starts_with("; expected");
  return wildcard.empty() || is_about_namespace
             ? named
             : fmt::format("{}{} {}", named, named.empty() ? "; expected" : ", or", wildcard);
}

void refuse_if_missing(const plan::Grammar& grammar, std::string_view uri, std::string_view written) {
  const auto missing = grammar.missing_namespaces.find(uri);
  if (missing == grammar.missing_namespaces.end()) return;
  throw RunError(fmt::format("{} cannot be checked without the schema for names {}: {}", excerpt(written),
                             plan::in_namespace(uri), missing->second));
}

}  // namespace xcsl::stream
