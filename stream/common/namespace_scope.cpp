#include "stream/common/namespace_scope.hpp"

#include <algorithm>

#include "plan/source/xml_node.hpp"

namespace xcsl::stream {

NamespaceScope::NamespaceScope(buffer::Budget& budget)
    : frames_(budget), texts_(budget), declarations_(budget), in_scope_(budget) {}

void NamespaceScope::declare(std::span<const NamespaceDeclaration> declarations) {
  for (const auto& [prefix, uri] : declarations)
    declarations_.push_back({texts_.copy(prefix), texts_.copy(uri)});
}

void NamespaceScope::close() {
  frames_.pop_back();
  if (frames_.empty()) return;
  declarations_.resize(frames_.back().count);
  texts_.rewind(frames_.back().texts);
}

std::optional<std::string_view> NamespaceScope::find(std::string_view prefix) const {
  const auto found = std::find_if(declarations_.rbegin(), declarations_.rend(),
                                  [&](const auto& each) { return each.prefix == prefix; });
  if (found != declarations_.rend()) return found->uri;
  if (prefix == "xml") return plan::xml_namespace;
  return prefix.empty() ? std::optional(prefix) : std::nullopt;
}

std::span<const NamespaceDeclaration> NamespaceScope::in_scope() {
  in_scope_.assign(declarations_.rbegin(), declarations_.rend());
  in_scope_.push_back({"xml", plan::xml_namespace});
  std::ranges::stable_sort(in_scope_, {}, &NamespaceDeclaration::prefix);
  const auto same_prefix = [](const auto& inner, const auto& outer) { return inner.prefix == outer.prefix; };
  in_scope_.erase(std::unique(in_scope_.begin(), in_scope_.end(), same_prefix), in_scope_.end());
  std::erase_if(in_scope_, [](const NamespaceDeclaration& declaration) { return declaration.uri.empty(); });
  return in_scope_;
}

}  // namespace xcsl::stream
