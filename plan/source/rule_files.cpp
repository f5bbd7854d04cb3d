#include "plan/source/rule_files.hpp"

#include "plan/source/xml_parser.hpp"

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

}  // namespace xcsl::plan
