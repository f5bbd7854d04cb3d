#pragma once

#include <map>
#include <string>

#include "plan/rules/load.hpp"
#include "plan/rules/xml_node.hpp"

namespace xcsl::plan {

/// Reads each file of a rule set once, and keeps it for as long as its nodes are in use.
class RuleFiles {
 public:
  explicit RuleFiles(const TextLoader& loader) : loader_(loader) {}

  /// The root element. `wanted_at` is blamed if the file cannot be read. Throws RulesError.
  XmlNode& open(const std::string& path, const SourceText* wanted_at = nullptr);

 private:
  struct Entry {
    SourceFile file;
    XmlNode root;
  };
  const TextLoader& loader_;
  std::map<std::string, Entry> entries_;
};

/// The file that `reference`, a path or a file: URI, names beside the file `base`. None for any other URI.
std::optional<std::string> resolve_reference(std::string_view reference, const std::string& base);

}  // namespace xcsl::plan
