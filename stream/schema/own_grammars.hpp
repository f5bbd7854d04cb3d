#pragma once

#include "stream/schema/element_checker.hpp"
#include "stream/schema/grammar_set.hpp"

namespace xcsl::stream {

/// For --valid: finds the grammars that a document itself names, and has a checker for each. Throws RunError.
class OwnGrammars {
 public:
  struct Setting {
    GrammarSet& grammars;
    const plan::Catalog& catalog;
    std::size_t lendable;  // for schemas
    std::function<void(std::size_t bytes)> borrow;
    std::function<void(std::string_view)> warn;
    std::set<std::string>& files_read;
    input::NamedMembers* const& archive;                       // of the document at hand, or null
    std::function<void(const std::string& path)> note_sought;  // see InputOptions
  };

  OwnGrammars(Setting setting, CheckContext& context) : setting_(std::move(setting)), context_(context) {}

  /// At the root element of the document in `path`: its DTD, or else its schemas.
  ElementChecker& for_document(const std::string& path, std::span<const Attribute> attributes);
  static bool is_hint(const Attribute& attribute) {
    return attribute.name->uri == plan::instance_namespace &&
           attribute.name->local.ends_with("chemaLocation");
  }
  /// At any other start tag.
  void note_hints(std::span<const Attribute> attributes);
  /// For an element that a wildcard admits; null unless a schema has been named for its namespace.
  ElementChecker* for_namespace(std::string_view uri);

 private:
  ElementChecker& for_dtd();
  void add_hint(std::string_view uri, std::string_view location);
  std::string locate(const std::string& location) const;
  ElementChecker& checker_of(const std::vector<std::string>& paths);

  const Setting setting_;
  CheckContext& context_;
  std::string path_;
  std::optional<CompiledGrammar> dtd_;
  std::optional<ElementChecker> dtd_checker_;
  std::map<const GrammarSet::Hinted*, ElementChecker> schema_checkers_;
  std::size_t borrowed_ = 0;

  // Of the document at hand.
  struct Hint {
    std::string location;
    ElementChecker* checker = nullptr;
  };
  std::map<std::string, Hint, std::less<>> hints_;  // by namespace; the first counts
  std::set<const ElementChecker*> begun_;
};

}  // namespace xcsl::stream
