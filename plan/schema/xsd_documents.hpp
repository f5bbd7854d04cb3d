#pragma once

// Gathers the files of one XML Schema through include, import and redefine, and finds their top-level
// definitions by name.

#include <array>
#include <functional>

#include "plan/schema/grammar.hpp"
#include "plan/source/catalog.hpp"

namespace xcsl::plan {

/// Where the files of a schema may come from.
struct XsdSources {
  RuleFiles& files;
  const Catalog& catalog;
  /// Why the schema document `from` may not name the file `path`, or nothing. Without it, all are allowed.
  std::function<std::string(const std::string& path, const std::string& from)> why_forbidden;
  /// Whether `files` has the path although it is no file, as in an archive.
  std::function<bool(const std::string& path)> is_member = {};
  /// Is told where a file is looked for, whether or not it is there.
  std::function<void(const std::string& path)> note_sought = {};
};

struct XsdDocument {
  const XmlNode* root;
  std::string target;
  bool is_chameleon;  // it has no namespace of its own, and takes that of the one that includes it
};

/// Each has its own names.
enum class SymbolSpace : std::uint8_t { type, element, attribute, group, attribute_group };

struct XsdDefinition {
  SymbolSpace space;
  ExpandedName name;
  const XmlNode* node;
  const XsdDocument* document;
  const XsdDefinition* redefined = nullptr;
};

/// Its functions throw RulesError.
class XsdDocuments {
 public:
  XsdDocuments(const XsdSources& sources, Grammar& grammar, std::vector<std::string>& warnings)
      : sources_(sources), grammar_(grammar), warnings_(warnings) {}

  void add(const std::string& path) { load(path, nullptr, nullptr); }
  /// After the last `add`, which may have supplied a namespace whose import was not found.
  void finish();

  /// All of them, in the order of their files. It may grow during `find`.
  const std::deque<XsdDefinition>& definitions() const { return definitions_; }
  bool is_current(const XsdDefinition& definition) const {
    return table(definition.space).at(definition.name) == &definition;
  }
  /// `user` is blamed if there is none.
  const XsdDefinition& find(SymbolSpace space, const ExpandedName& name, const XmlNode& user);

 private:
  using Table = std::map<ExpandedName, const XsdDefinition*>;

  struct Lookup {
    std::string path;
    std::string why_not;
  };

  const Table& table(SymbolSpace space) const { return tables_[static_cast<std::size_t>(space)]; }
  void load(const std::string& path, const XmlNode* reference, const XsdDocument* from);
  void read(XmlNode& root, const XmlNode* reference, const XsdDocument* from);
  void follow(const XmlNode& reference, const XsdDocument& from);
  Lookup look_up(const XmlNode& reference) const;
  void define(const XmlNode& node, const XsdDocument& document, bool redefines);
  void supply_xml_namespace();
  std::string explain_absence(SymbolSpace space, const ExpandedName& name) const;

  const XsdSources& sources_;
  Grammar& grammar_;
  std::vector<std::string>& warnings_;
  std::map<std::string, XmlNode*> roots_;  // by the real path
  std::map<std::pair<const XmlNode*, std::string>, XsdDocument> documents_;
  std::deque<XsdDefinition> definitions_;
  std::array<Table, 5> tables_;
  std::map<std::string, const XmlNode*> lost_imports_;  // by namespace
  std::vector<std::pair<const XmlNode*, const XsdDocument*>> redefinitions_;
  std::set<const SourceFile*> repeating_files_;
  std::size_t depth_ = 0;
  SourceFile xml_file_;
  XmlNode xml_root_;
};

}  // namespace xcsl::plan
