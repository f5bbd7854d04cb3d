#include "plan/source/catalog.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "plan/xpath/text.hpp"

namespace xcsl::plan {
namespace {

constexpr std::string_view catalog_namespace = "urn:oasis:names:tc:entity:xmlns:xml:catalog";

}  // namespace

void Catalog::add(const std::string& path, RuleFiles& files) {
  read(path, files);
  first_.push_back(path);
}

void Catalog::read(const std::string& path, RuleFiles& files) {
  if (entries_.contains(path)) return;
  const XmlNode& root = files.open(path);
  if (root.name != "catalog" || root.uri != catalog_namespace)
    fail(root.place(), fmt::format("a catalog starts with <catalog xmlns=\"{}\">", catalog_namespace));
  std::vector<Entry>& entries = entries_[path];
  read_entries(root, path, true, entries);
  for (Entry& entry : entries) {
    if (entry.match < Match::delegate) continue;
    std::error_code missing;
    entry.target = std::filesystem::canonical(entry.target, missing).string();
    if (!missing) read(entry.target, files);
  }
}

void Catalog::read_entries(const XmlNode& group, std::string base, bool is_preferred,
                           std::vector<Entry>& entries) {
  struct Form {
    std::string_view element;
    Match match;
    std::string_view key;
    std::string_view target;
  };
  static constexpr Form forms[] = {{"public", Match::whole, "publicId", "uri"},
                                   {"system", Match::whole, "systemId", "uri"},
                                   {"uri", Match::whole, "name", "uri"},
                                   {"rewriteSystem", Match::start, "systemIdStartString", "rewritePrefix"},
                                   {"rewriteURI", Match::start, "uriStartString", "rewritePrefix"},
                                   {"systemSuffix", Match::end, "systemIdSuffix", "uri"},
                                   {"uriSuffix", Match::end, "uriSuffix", "uri"},
                                   {"delegatePublic", Match::delegate, "publicIdStartString", "catalog"},
                                   {"delegateSystem", Match::delegate, "systemIdStartString", "catalog"},
                                   {"delegateURI", Match::delegate, "uriStartString", "catalog"},
                                   {"nextCatalog", Match::next, "", "catalog"}};
  const auto base_of = [&](const XmlNode& element) {
    return resolve_reference(element.value("base", xml_namespace), base);
  };
  const std::optional<std::string> own_base = base_of(group);
  if (!own_base) return;  // its entries lead to the network
  base = *own_base;
  if (group.find("prefer")) is_preferred = group.choice("prefer", "public system") == "public";
  for (const XmlNode& child : group.children) {
    if (child.uri != catalog_namespace) continue;
    if (child.name == "group") {
      read_entries(child, base, is_preferred, entries);
      continue;
    }
    const Form* form = std::ranges::find(forms, child.name, &Form::element);
    if (form == std::end(forms))
      fail(child.place(), fmt::format("a catalog has no element <{}>", child.name));
    const std::optional<std::string> beside = base_of(child);
    const auto target =
        beside ? resolve_reference(trim(child.require(form->target).str()), *beside) : std::nullopt;
    if (!target) continue;
    entries.push_back({form->match, form->key.starts_with("public"), is_preferred,
                       form->key.empty() ? "" : collapse_space(child.require(form->key).str()), *target});
  }
}

std::optional<std::string> Catalog::find(std::string_view uri, std::string_view public_id) const {
  const std::string collapsed = collapse_space(public_id);
  for (Query query : {Query{uri, false, true}, Query{collapsed, true, !uri.empty()}}) {
    for (const std::string& path : first_) {
      if (auto found = query.key.empty() ? std::nullopt : find_in(path, query)) return found;
    }
  }
  return std::nullopt;
}

std::optional<std::string> Catalog::find_in(const std::string& path, Query& query) const {
  const auto file = entries_.find(path);
  if (file == entries_.end() || !query.visited.insert(file->first).second) return std::nullopt;
  std::vector<const Entry*> matching;
  for (const Entry& entry : file->second) {
    const bool applies = entry.is_public == query.is_public &&
                         (!entry.is_public || entry.is_preferred || !query.has_system_id);
    const bool matches = entry.match == Match::whole ? query.key == entry.key
                         : entry.match == Match::end ? query.key.ends_with(entry.key)
                                                     : query.key.starts_with(entry.key);
    if (entry.match == Match::next || (applies && matches)) matching.push_back(&entry);
  }
  std::ranges::stable_sort(
      matching, {}, [](const Entry* entry) { return std::pair(entry->match, -std::ssize(entry->key)); });
  for (const Entry* entry : matching) {
    if (entry->match == Match::start)
      return entry->target + percent_decoded(query.key.substr(entry->key.size()));
    if (entry->match < Match::delegate) return entry->target;
    if (auto found = find_in(entry->target, query)) return found;
  }
  return std::nullopt;
}

}  // namespace xcsl::plan
