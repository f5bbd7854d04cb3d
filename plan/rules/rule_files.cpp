#include "plan/rules/rule_files.hpp"

#include <filesystem>

#include "plan/rules/uri.hpp"
#include "plan/rules/xml_parser.hpp"

namespace xcsl::plan {

XmlNode& RuleFiles::open(const std::string& path, const SourceText* wanted_at) {
  const auto [found, is_new] = entries_.try_emplace(path);
  Entry& entry = found->second;
  if (!is_new) return entry.root;
  try {
    entry.file = {path, loader_(path)};
  } catch (const std::exception& error) {
    if (wanted_at) fail(wanted_at->place(), error.what());
    throw RulesError(error.what());
  }
  entry.root = parse_xml(entry.file);
  return entry.root;
}

std::optional<std::string> resolve_reference(std::string_view reference, const std::string& base) {
  if (reference.empty()) return base;
  if (reference.starts_with("file:///")) reference.remove_prefix(std::string_view("file://").size());
  if (reference.find("://") != std::string_view::npos) return std::nullopt;
  if (reference.starts_with("file:")) reference.remove_prefix(std::string_view("file:").size());
  const std::filesystem::path folder = std::filesystem::path(base).parent_path();
  std::error_code ignored;
  // A name is taken as it is written if there is such a file, and as a URI otherwise.
  const bool is_literal = std::filesystem::exists(folder / reference, ignored);
  return (folder / (is_literal ? std::string(reference) : percent_decoded(reference))).string();
}

}  // namespace xcsl::plan
