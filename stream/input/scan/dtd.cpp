#include "stream/input/scan/dtd.hpp"

#include <fmt/core.h>

#include "plan/xml/characters.hpp"
#include "stream/input/bytes/fault.hpp"

namespace xcsl::stream::input {
namespace {

/// Even from the shortest reference, such an entity stays within the expansion that Expat allows.
constexpr std::size_t longest_plain_entity = 256;
/// Expat recurses for each level of entities, and each level needs a name of its own.
constexpr std::size_t most_nested_entities = 2000;

bool is_predefined(std::string_view name) {
  return name == "lt" || name == "gt" || name == "amp" || name == "quot" || name == "apos";
}

/// Takes `text` past its next `&name;` or `%name;`, and returns that without the semicolon, or nothing.
std::string_view take_reference(std::string_view& text, char sigil) {
  for (std::size_t at = text.find(sigil); at != std::string_view::npos; at = text.find(sigil)) {
    const std::string_view reference = text.substr(at, 1 + leading_name(text.substr(at + 1)).size());
    text.remove_prefix(at + reference.size());
    if (reference.size() > 1 && text.starts_with(';')) return reference;
  }
  return {};
}

}  // namespace

Dtd::Dtd(EventBuilder& builder, buffer::Budget& budget)
    : builder_(builder),
      arena_(budget),
      entities_(budget),
      nested_(budget),
      attributes_(budget),
      elements_(budget) {}

Dtd::~Dtd() {
  for (Spelling* element : elements_) element->declared = element->last_declared = nullptr;
}

void Dtd::declare_entity(std::string_view name, std::optional<std::string_view> value, bool is_usable) {
  const std::string_view text = value && !value->empty() ? arena_.copy(*value) : "";
  const bool is_plain = value && is_usable && text.size() <= longest_plain_entity &&
                        text.find_first_of("<&]\t\n\r") == std::string_view::npos;
  entities_.try_emplace(arena_.copy(name), Entity{text, is_plain, !value, {.has_markup = !value}});
  count_nesting(text, '&');
}

void Dtd::declare_parameter_entity(std::string_view value) { count_nesting(value, '%'); }

void Dtd::count_nesting(std::string_view value, char sigil) {
  for (std::string_view reference; !(reference = take_reference(value, sigil)).empty();) {
    if (!nested_.contains(reference)) nested_.emplace(arena_.copy(reference), true);
  }
  if (nested_.size() > most_nested_entities) {
    throw Fault(
        fmt::format("more than {} entities are used inside other entities, which is the limit; expand "
                    "them first, as `xmllint --noent` does",
                    most_nested_entities));
  }
}

void Dtd::declare_attribute(std::string_view element, std::string_view attribute, std::string_view type,
                            std::optional<std::string_view> default_value) {
  const std::string key = fmt::format("{} {}", element, attribute);
  if (attributes_.contains(key)) return;  // the first declaration binds
  attributes_.emplace(arena_.copy(key), true);
  if (type == "CDATA" && !default_value) return;
  if (default_value) default_value = default_value->empty() ? "" : arena_.copy(*default_value);
  DeclaredAttribute& declared =
      store(arena_, DeclaredAttribute{&builder_.spelling(attribute), default_value, type != "CDATA",
                                      type == "ID", type.starts_with("IDREF")});
  Spelling& owner = builder_.spelling(element);
  if (owner.declared == nullptr) elements_.push_back(&owner);
  (owner.declared == nullptr ? owner.declared : owner.last_declared->next) = &declared;
  owner.last_declared = &declared;
}

const std::string_view* Dtd::plain_entity(std::string_view name) const {
  const auto found = entities_.find(name);
  return found != entities_.end() && found->second.is_plain ? &found->second.value : nullptr;
}

Dtd::Survey Dtd::survey(std::string_view text) {
  Survey whole{.has_markup = text.find('<') != std::string_view::npos};
  for (std::string_view reference; !(reference = take_reference(text, '&')).empty();) {
    const std::string_view name = reference.substr(1);
    if (is_predefined(name)) continue;
    Survey part{.undeclared = name};
    if (const auto found = entities_.find(name); found != entities_.end()) {
      Entity& entity = found->second;
      if (!std::exchange(entity.is_surveyed, true)) entity.survey = survey(entity.value);
      part = entity.survey;
    }
    if (whole.undeclared.empty()) whole.undeclared = part.undeclared;
    whole.has_markup |= part.has_markup;
  }
  return whole;
}

}  // namespace xcsl::stream::input
