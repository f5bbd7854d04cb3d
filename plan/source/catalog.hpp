#pragma once

#include <map>
#include <optional>
#include <set>

#include "plan/source/rule_files.hpp"

namespace xcsl::plan {

/// OASIS XML Catalogs 1.1, which map URLs and public identifiers to local files. All files are read by `add`,
/// so threads may share a catalog.
class Catalog {
 public:
  /// Throws RulesError. As the standard asks, a further catalog that it names may be missing.
  void add(const std::string& path, RuleFiles& files);

  /// The local file for a URL or a system identifier, or else for a public identifier. Either may be empty.
  std::optional<std::string> find(std::string_view uri, std::string_view public_id = "") const;

 private:
  enum class Match : std::uint8_t { whole, start, end, delegate, next };

  struct Entry {
    Match match;
    bool is_public;
    bool is_preferred;  // a public identifier counts although there is a system identifier too
    std::string key;
    std::string target;
  };

  struct Query {
    std::string_view key;
    bool is_public;
    bool has_system_id;
    std::set<std::string_view> visited = {};
  };

  void read(const std::string& path, RuleFiles& files);
  void read_entries(const XmlNode& group, std::string base, bool is_preferred, std::vector<Entry>& entries);
  std::optional<std::string> find_in(const std::string& path, Query& query) const;

  std::vector<std::string> first_;
  std::map<std::string, std::vector<Entry>> entries_;  // by file
};

}  // namespace xcsl::plan
