#include "plan/schema/futile_keys.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <unordered_set>

#include "plan/xpath/names.hpp"

namespace xcsl::plan {
namespace {

constexpr std::size_t most_warnings = 10;

using Elements = std::vector<const ElementDeclaration*>;

/// Follows paths through the declarations.
class PathSearch {
 public:
  explicit PathSearch(const Grammar& grammar) : derived_(grammar.type_count()) {
    for (const TypeDefinition& type : grammar.complex_types) {
      if (type.base != nullptr) derived_[type.base->number].push_back(&type);
    }
  }

  std::string futility(const IdentityConstraint& constraint) {
    Elements selected;
    const Outcome outcome = follow({constraint.scope}, constraint.selector, selected);
    if (outcome == Outcome::nothing) return explain("selector", constraint.selector);
    for (const IdentityConstraint::Paths& field : constraint.fields) {
      Elements found;
      if (outcome == Outcome::declared && follow(selected, field, found) == Outcome::nothing)
        return explain("field", field);
    }
    return "";
  }

 private:
  enum class Outcome : std::uint8_t { nothing, declared, anything };

  struct Below {
    std::unordered_multimap<std::string_view, const ElementDeclaration*> elements;  // by their local names
    std::vector<const Wildcard*> wildcards;
  };

  std::string explain(std::string_view part, const IdentityConstraint::Paths& paths) const {
    const std::string lead = fmt::format("its {} '{}' can select nothing", part, paths.text);
    if (namesake_ == nullptr) return lead + ", since no such node is declared there; check the names";
    return fmt::format(
        "{}, since '{}' is {} there; {}", lead, namesake_->name.local, in_namespace(namesake_->name.uri),
        namesake_->name.uri.empty()
            ? "write it without a prefix"
            : "write it with a prefix for that namespace, as a default namespace does not count here");
  }

  /// Visits the types that the elements may have, also through xsi:type, until `visit` returns true.
  template <class Visit>
  bool any_type(const Elements& elements, std::unordered_set<const void*>& seen, const Visit& visit) const {
    std::vector<const TypeDefinition*> pending;
    for (const ElementDeclaration* element : elements) pending.push_back(element->type);
    while (!pending.empty()) {
      const TypeDefinition* type = pending.back();
      pending.pop_back();
      if (!seen.insert(type).second) continue;
      if (visit(*type)) return true;
      pending.insert(pending.end(), derived_[type->number].begin(), derived_[type->number].end());
    }
    return false;
  }

  static void collect(const ElementDeclaration& element, std::unordered_set<const void*>& seen,
                      Elements& found) {
    if (!seen.insert(&element).second) return;
    found.push_back(&element);
    for (const ElementDeclaration* substitute : element.substitutes) collect(*substitute, seen, found);
  }

  static void collect(const Particle& particle, std::unordered_set<const void*>& seen, Elements& found,
                      Below& below) {
    if (!seen.insert(&particle).second) return;
    if (particle.element != nullptr) collect(*particle.element, seen, found);
    if (particle.wildcard != nullptr) below.wildcards.push_back(particle.wildcard);
    for (const Particle* part : particle.parts) collect(*part, seen, found, below);
  }

  const Below& below(const Elements& parents, bool is_deep) {
    const auto [entry, is_new] = known_.try_emplace({parents, is_deep});
    Below& result = entry->second;
    std::unordered_set<const void*> seen;
    for (Elements level = is_new ? parents : Elements(); !level.empty();) {
      Elements children;
      any_type(level, seen, [&](const TypeDefinition& type) {
        if (type.particle != nullptr) collect(*type.particle, seen, children, result);
        return false;
      });
      for (const ElementDeclaration* child : children) result.elements.emplace(child->name.local, child);
      level = is_deep ? std::move(children) : Elements();
    }
    return result;
  }

  /// Moves `elements` one step down.
  Outcome step(Elements& elements, const NodeTest& test, bool is_deep) {
    const Below& next = below(elements, is_deep);
    elements.clear();
    const ElementDeclaration* namesake = nullptr;
    const auto [begin, end] = test.local ? next.elements.equal_range(*test.local)
                                         : std::pair(next.elements.begin(), next.elements.end());
    for (auto each = begin; each != end; ++each) {
      const ElementDeclaration* element = each->second;
      test.accepts(NodeKind::element, element->name.uri, element->name.local) ? elements.push_back(element)
                                                                              : void(namesake = element);
    }
    // A wildcard somewhere does not excuse a name that lacks only its prefix.
    if (elements.empty() && namesake != nullptr) {
      namesake_ = namesake;
      return Outcome::nothing;
    }
    const auto admits = [&](const Wildcard* wildcard) { return !test.uri || wildcard->admits(*test.uri); };
    if (std::ranges::any_of(next.wildcards, admits)) return Outcome::anything;
    return elements.empty() ? Outcome::nothing : Outcome::declared;
  }

  bool may_have_attribute(const Elements& elements, const NodeTest& test) const {
    std::unordered_set<const void*> seen;
    return test.uri == instance_namespace || any_type(elements, seen, [&](const TypeDefinition& type) {
             const auto is_it = [&](const AttributeUse* use) {
               return test.accepts(NodeKind::attribute, use->name.uri, use->name.local);
             };
             return type.any_attribute != nullptr || std::ranges::any_of(type.attributes, is_it);
           });
  }

  Outcome follow(const Elements& from, const IdentityConstraint::Paths& paths, Elements& found) {
    namesake_ = nullptr;
    Outcome best = Outcome::nothing;
    for (const KeyPath& path : paths.branches) {
      Elements elements = from;
      Outcome outcome = path.is_deep && path.steps.empty() ? Outcome::anything : Outcome::declared;
      for (std::size_t index = 0; index < path.steps.size() && outcome == Outcome::declared; ++index)
        outcome = step(elements, path.steps[index], path.is_deep && index == 0);
      if (outcome == Outcome::declared && path.attribute && !may_have_attribute(elements, *path.attribute))
        continue;
      best = std::max(best, outcome);
      found.insert(found.end(), elements.begin(), elements.end());
    }
    return best;
  }

  std::vector<std::vector<const TypeDefinition*>> derived_;  // by the number of their base
  std::map<std::pair<Elements, bool>, Below> known_;
  const ElementDeclaration* namesake_ = nullptr;  // of a step of the last path, in another namespace
};

}  // namespace

void find_futile_keys(Grammar& grammar, std::vector<std::string>& warnings) {
  PathSearch search(grammar);
  std::size_t futile = 0;
  for (IdentityConstraint& constraint : grammar.identity_constraints) {
    constraint.futility = search.futility(constraint);
    if (constraint.futility.empty() || ++futile > most_warnings) continue;
    warnings.push_back(diagnostic(
        constraint.at.place(), "warning",
        fmt::format("the constraint {} checks no value: {}", constraint.name, constraint.futility)));
  }
  if (futile <= most_warnings) return;
  warnings.push_back(diagnostic(
      {grammar.file}, "warning",
      fmt::format("{} constraints in all can select nothing; xcsl-stream explain says why", futile)));
}

}  // namespace xcsl::plan
