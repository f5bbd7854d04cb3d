#pragma once

// A Schematron schema as its reader sees it: checked against the grammar, with each <include> replaced by
// what it names.

#include <map>
#include <set>
#include <string>
#include <vector>

#include "plan/source/rule_files.hpp"

namespace xcsl::plan {

constexpr std::string_view iso_schematron_namespace = "http://purl.oclc.org/dsdl/schematron";
constexpr std::string_view xslt_namespace = "http://www.w3.org/1999/XSL/Transform";

using Elements = std::vector<const XmlNode*>;

class SchematronTree {
 public:
  /// Throws RulesError for a schema of another kind, or with an unknown query binding.
  SchematronTree(const XmlNode& root, RuleFiles& files);

  bool is_xpath3() const { return is_xpath3_; }
  /// The libraries of functions that have been included so far.
  const std::set<const SourceFile*>& stylesheets() const { return stylesheets_; }

  /// Whether `element` belongs to Schematron, and not to XSLT or to an annotation.
  static bool is_own(const XmlNode& element);
  /// Throws RulesError for what an element of a message may not have.
  static void check_inline(const XmlNode& element);

  /// The children that are Schematron's, and XSLT's declarations. Any other XSLT element is refused.
  const Elements& children(const XmlNode& parent);
  Elements children(const XmlNode& parent, std::string_view name);
  /// Its name, but `let` for an xsl:variable or an xsl:param.
  static std::string_view kind_of(const XmlNode& child);

  /// The element that the href of an <include> or an <extends> names.
  const XmlNode& follow(const XmlNode& link);

 private:
  void add_declaration(const XmlNode& element, Elements& declarations);

  RuleFiles& files_;
  bool is_xpath3_ = false;
  std::set<const SourceFile*> stylesheets_;
  std::map<const XmlNode*, Elements> children_;
};

/// The values that an instance gives to the parameters of an abstract pattern.
using Parameters = std::map<std::string, std::string, std::less<>>;

/// `text` with each $name of a parameter replaced.
std::string substitute(std::string_view text, const Parameters& parameters);
SourceText substitute(const SourceText& text, const Parameters& parameters);

}  // namespace xcsl::plan
