#include "plan/rules/surroundings.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "plan/source/rule_files.hpp"
#include "plan/xpath/xpath_error.hpp"

namespace xcsl::plan {

std::optional<std::string> RuleCompiler::Surroundings::namespace_uri(std::string_view prefix) {
  const auto has_prefix = [&](const Prefix& candidate) { return candidate.prefix == prefix; };
  const auto declared = std::find_if(element_.prefixes->rbegin(), element_.prefixes->rend(), has_prefix);
  const bool is_declared = declared != element_.prefixes->rend();
  const auto fixed = compiler_.fixed_prefixes_.find(prefix);
  if (fixed != compiler_.fixed_prefixes_.end() && !(is_declared && is_in_stylesheet())) return fixed->second;
  if (!is_declared) return std::nullopt;
  std::vector<Prefix>& used = compiler_.rule_set().prefixes;
  if (prefix != "xml" && std::none_of(used.begin(), used.end(), has_prefix)) used.push_back(*declared);
  return declared->uri;
}

std::string RuleCompiler::Surroundings::prefix_remedy(std::string_view prefix) const {
  return compiler_.is_schematron_ ? fmt::format(R"(; add <ns prefix="{}" uri="..."/> to the schema)", prefix)
                                  : fmt::format(R"(; add xmlns:{}="..." to the root element)", prefix);
}

ExprPtr RuleCompiler::Surroundings::find_variable(std::string_view name) {
  Let* let = scope_.find(name);
  if (!let) return nullptr;
  if (let->is_being_compiled)
    fail(let->element->place(), fmt::format("the value of ${} depends on itself", name));
  if (!let->reference) throw LetNeeded(*let);
  let->is_used = true;
  return let->reference;
}

std::vector<std::string> RuleCompiler::Surroundings::variable_names() const {
  std::vector<std::string> names;
  for (const Scope* scope = &scope_; scope; scope = scope->outer) {
    for (const auto& [name, let] : scope->lets) names.push_back(name);
  }
  return names;
}

std::vector<KeyDefinition> RuleCompiler::Surroundings::find_key(std::string_view name) {
  if (in_key_) fail(element_.place(), "a key cannot be defined by means of key()");
  std::vector<KeyDefinition> definitions;
  const auto [first, last] = compiler_.keys_.equal_range(name);
  for (auto key = first; key != last; ++key) definitions.push_back(compiler_.definition_of(key->second));
  return definitions;
}

std::vector<std::string> RuleCompiler::Surroundings::key_names() const {
  std::vector<std::string> names;
  names.reserve(compiler_.keys_.size());
  for (const auto& [name, key] : compiler_.keys_) names.push_back(name);
  return names;
}

std::string RuleCompiler::Surroundings::read_text(const std::string& path, std::size_t offset) {
  try {
    return compiler_.files_.text_of(path);
  } catch (const std::exception& error) {
    throw XPathError(offset, error.what());
  }
}

std::size_t RuleCompiler::Surroundings::add_document(const std::string& reference, std::size_t offset) {
  const std::optional<std::string> path = resolve_reference(reference, base_file());
  if (!path)
    throw XPathError(offset, "document() reads only local files; download this one and give its path");
  std::error_code ignored;
  if (!std::filesystem::exists(*path, ignored) || std::filesystem::is_directory(*path, ignored)) {
    throw XPathError(offset,
                     fmt::format("there is no file '{}'; document() looks beside the rules file", *path));
  }
  std::vector<std::string>& documents = compiler_.rule_set().documents;
  for (std::size_t i = 0; i < documents.size(); ++i) {
    if (documents[i] == *path || std::filesystem::equivalent(documents[i], *path, ignored)) return i;
  }
  documents.push_back(*path);
  return documents.size() - 1;
}

}  // namespace xcsl::plan
