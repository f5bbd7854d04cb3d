#pragma once

// A rules file as a small tree of elements and text, in which everything knows its place.

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "plan/source/source_text.hpp"
#include "plan/xml/namespaces.hpp"

namespace xcsl::plan {

struct Prefix {
  std::string prefix;
  std::string uri;
};

struct XmlAttribute {
  std::string uri;
  std::string name;
  SourceText value;
};

struct XmlNode {
  std::string uri;
  std::string name;  // empty for text
  std::vector<XmlAttribute> attributes;
  std::vector<XmlNode> children;
  SourceText text;  // of a text node; an element has an empty one that marks its start tag
  std::shared_ptr<const std::vector<Prefix>> prefixes;  // those in scope, the default one too, innermost last
  const SourceFile* file = nullptr;
  std::uint64_t line = 0;
  std::uint64_t column = 0;

  bool is_text() const { return name.empty(); }
  SourcePlace place() const { return {file->path, line, column}; }

  const SourceText* find(std::string_view attribute, std::string_view attribute_uri = "") const;
  /// Throws RulesError if it is missing.
  const SourceText& require(std::string_view attribute) const;
  /// Without the white space around it; empty if it is missing.
  std::string value(std::string_view attribute, std::string_view attribute_uri = "") const;
  /// The value in lower case, which must be one of the space-separated `choices`, or empty if it is missing.
  std::string choice(std::string_view attribute, std::string_view choices) const;

  /// The child elements of that name, in this element's namespace or in none.
  std::vector<const XmlNode*> all(std::string_view child) const;
  /// Both throw RulesError if there are several.
  const XmlNode* optional(std::string_view child) const;
  const XmlNode& only(std::string_view child) const;

  /// All the text inside.
  SourceText content() const;
};

}  // namespace xcsl::plan
