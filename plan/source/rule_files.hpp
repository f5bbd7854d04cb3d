#pragma once

#include <functional>
#include <map>
#include <string>

#include "plan/source/xml_node.hpp"
#include "plan/xml/uri.hpp"

namespace xcsl::plan {

/// Gives a file's text in UTF-8, whatever it declares, or throws a std::exception that says why it cannot.
using TextLoader = std::function<std::string(const std::string& path)>;

/// Reads each file of a rule set once, and keeps it for as long as its nodes are in use.
class RuleFiles {
 public:
  explicit RuleFiles(const TextLoader& loader) : loader_(loader) {}

  /// The root element. `wanted_at` is blamed if the file cannot be read. Throws RulesError.
  XmlNode& open(const std::string& path, const SourceText* wanted_at = nullptr);

  /// The same, not parsed.
  const SourceFile& source(const std::string& path, const SourceText* wanted_at = nullptr);
  /// Throws std::exception.
  std::string text_of(const std::string& path) const { return loader_(path); }

 private:
  struct Entry {
    SourceFile file;
    XmlNode root;
  };
  const TextLoader& loader_;
  std::map<std::string, Entry> entries_;
};

}  // namespace xcsl::plan
