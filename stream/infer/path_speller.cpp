#include "stream/infer/path_speller.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "plan/xpath/text.hpp"
#include "stream/infer/name_hints.hpp"

namespace xcsl::stream::infer {
namespace {

std::string_view prefix_of(const Name& name) {
  return name.qualified.substr(
      0, name.qualified.size() - std::min(name.local.size() + 1, name.qualified.size()));
}

bool is_plain_prefix(std::string_view prefix) {
  return !prefix.empty() && std::ranges::all_of(prefix, [](unsigned char c) { return c < 0x80; });
}

bool has_same_step(const Kind& a, const Kind& b) {
  return a.name != nullptr && a.is_written(*b.name, b.label_name, b.label);
}

}  // namespace

PathSpeller::PathSpeller(const Outline& outline) : outline_(outline) {
  std::map<std::string_view, std::size_t> uses;
  for (const Kind& kind : outline.kinds) {
    if (kind.name == nullptr) continue;
    kinds_by_name_.emplace(kind.name->local, &kind);
    ++uses[kind.name->uri];
  }
  // No prefix can stand for no namespace.
  if (uses.empty() || uses.contains("")) return;
  default_namespace_ = std::ranges::max_element(uses, {}, [](const auto& use) { return use.second; })->first;
}

std::string PathSpeller::prefixed(std::string_view local, std::string_view uri,
                                  std::string_view usual_prefix) {
  if (usual_prefix == "xml") return fmt::format("xml:{}", local);
  const auto known =
      std::ranges::find_if(uri_by_prefix_, [&](const auto& bound) { return bound.second == uri; });
  if (known != uri_by_prefix_.end()) return fmt::format("{}:{}", known->first, local);
  std::string prefix(is_plain_prefix(usual_prefix) ? usual_prefix : "ns");
  for (int number = 2; !uri_by_prefix_.emplace(prefix, uri).second; ++number)
    prefix = fmt::format("ns{}", number);
  return fmt::format("{}:{}", prefix, local);
}

std::string PathSpeller::attribute(std::string_view local, std::string_view uri,
                                   std::string_view usual_prefix) {
  return fmt::format("@{}", uri.empty() ? std::string(local) : prefixed(local, uri, usual_prefix));
}

std::string PathSpeller::attribute(const Name& name) {
  return attribute(name.local, name.uri, prefix_of(name));
}

std::string PathSpeller::step(const Kind& kind) {
  const Name& name = *kind.name;
  std::string step = name.uri == default_namespace_ ? std::string(name.local)
                                                    : prefixed(name.local, name.uri, prefix_of(name));
  if (kind.label_name != nullptr)
    return fmt::format("{}[@{} = {}]", step, kind.label_name->local, plan::xpath_literal(kind.label));
  std::set<std::string_view> labels;
  for (auto [namesake, end] = kinds_by_name_.equal_range(name.local); namesake != end; ++namesake) {
    if (const Name* label = namesake->second->label_name) labels.insert(label->local);
  }
  for (const std::string_view label : labels) step += fmt::format("[not(@{})]", label);
  return step;
}

std::optional<std::string> PathSpeller::selector(const Kind& kind) {
  // Where other kinds stand that the pattern so far matches too.
  std::set<const Kind*> rivals;
  for (auto [namesake, end] = kinds_by_name_.equal_range(kind.name->local); namesake != end; ++namesake) {
    if (namesake->second != &kind && has_same_step(*namesake->second, kind)) rivals.insert(namesake->second);
  }
  // A table may be missing from this dump, and its rows would look the same.
  bool wants_parent = kind.label_name == nullptr && NameHints(kind.name->local).is_anonymous();
  std::string pattern = step(kind);
  for (const Kind* top = &kind;; top = top->parent, wants_parent = false) {
    const bool is_clear = rivals.empty() && outline_.passed_over == 0;
    if (!top->inner_parents.empty()) return is_clear ? std::optional(pattern) : std::nullopt;
    if (is_clear && !wants_parent) return pattern;
    if (top->parent->name == nullptr) return "/" + pattern;
    pattern = fmt::format("{}/{}", step(*top->parent), pattern);
    std::set<const Kind*> parents;
    for (const Kind* rival : rivals) {
      parents.insert(rival->parent);
      parents.insert(rival->inner_parents.begin(), rival->inner_parents.end());
    }
    std::erase_if(parents, [&](const Kind* parent) { return !has_same_step(*parent, *top->parent); });
    rivals = std::move(parents);
  }
}

}  // namespace xcsl::stream::infer
