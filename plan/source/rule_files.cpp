#include "plan/source/rule_files.hpp"

#include "plan/source/xml_parser.hpp"

namespace xcsl::plan {

const SourceFile& RuleFiles::source(const std::string& path, const SourceText* wanted_at) {
  if (const auto known = entries_.find(path); known != entries_.end()) return known->second.file;
  try {
    return entries_.emplace(path, Entry{{path, loader_(path)}}).first->second.file;
  } catch (const std::exception& error) {
    if (wanted_at) fail(wanted_at->place(), error.what());
    throw RulesError(error.what());
  }
}

XmlNode& RuleFiles::open(const std::string& path, const SourceText* wanted_at) {
  const SourceFile& file = source(path, wanted_at);
  XmlNode& root = entries_.at(path).root;
  if (root.file == nullptr) root = parse_xml(file);
  return root;
}

}  // namespace xcsl::plan
