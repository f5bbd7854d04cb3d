#include "stream/tree/open_elements.hpp"

#include <algorithm>

#include "plan/rules/xml_node.hpp"

namespace xcsl::stream::tree {

OpenElements::OpenElements(buffer::Budget& budget)
    : frames_(budget),
      counts_(budget),
      hidden_(budget),
      texts_(budget),
      declarations_(budget),
      in_scope_(budget) {}

void OpenElements::declare(std::span<const NamespaceDeclaration> declarations) {
  for (const auto& [prefix, uri] : declarations)
    declarations_.push_back({texts_.copy(prefix), texts_.copy(uri)});
}

std::uint64_t OpenElements::count_element(const Name& name) {
  if (name.spelling >= counts_.size()) counts_.resize(std::size_t{name.spelling} + 1);
  Count& count = counts_[name.spelling];
  if (count.depth != frames_.size()) {
    hidden_.emplace_back(name.spelling, count);
    count = {frames_.size(), 0};
  }
  return ++count.seen;
}

void OpenElements::open() { frames_.push_back({hidden_.size(), {declarations_.size(), texts_.mark()}}); }

void OpenElements::close() {
  for (; hidden_.size() > frames_.back().first_hidden; hidden_.pop_back()) {
    counts_[hidden_.back().first] = hidden_.back().second;
  }
  frames_.pop_back();
  if (frames_.empty()) return;
  declarations_.resize(frames_.back().declared.count);
  texts_.rewind(frames_.back().declared.texts);
}

std::span<const NamespaceDeclaration> OpenElements::namespaces() {
  in_scope_.assign(declarations_.rbegin(), declarations_.rend());
  in_scope_.push_back({"xml", plan::xml_namespace});
  std::ranges::stable_sort(in_scope_, {}, &NamespaceDeclaration::prefix);
  const auto same_prefix = [](const auto& inner, const auto& outer) { return inner.prefix == outer.prefix; };
  in_scope_.erase(std::unique(in_scope_.begin(), in_scope_.end(), same_prefix), in_scope_.end());
  std::erase_if(in_scope_, [](const NamespaceDeclaration& declaration) { return declaration.uri.empty(); });
  return in_scope_;
}

}  // namespace xcsl::stream::tree
