#pragma once

// XSLT's instructions, inside a function, a variable or a message, as the expressions that they amount to.

#include "plan/rules/rule_compiler.hpp"

namespace xcsl::plan {

class XsltInstructions {
 public:
  XsltInstructions(RuleCompiler& compiler, const XmlNode& owner);

  /// What an xsl:variable, an xsl:param or a let holds, converted to its `as`.
  ExprPtr value_of_variable(const XmlNode& element, const std::optional<SourceText>& select, Scope& scope);
  /// The sequence that these children construct.
  ExprPtr content(std::span<const XmlNode> children, Scope& scope);
  /// The text that one instruction adds to a message.
  ExprPtr text(const XmlNode& instruction, Scope& scope);
  /// Converted to the `as` of `element`, if that has one.
  ExprPtr as_declared(const ExprPtr& value, const XmlNode& element, const std::string& user,
                      const std::string& code);
  /// `rest` sees the value under that name.
  ExprPtr with_variable(const std::string& name, const ExprPtr& value, Scope& scope,
                        const std::function<ExprPtr(Scope&)>& rest);

 private:
  ExprPtr instruction(const XmlNode& element, Scope& scope);
  ExprPtr selected(const XmlNode& element, Scope& scope);
  ExprPtr simple_content(const XmlNode& element, Scope& scope);
  ExprPtr value_template(const XmlNode& element, const SourceText& text, Scope& scope);
  ExprPtr choose(const XmlNode& element, Scope& scope);
  ExprPtr for_each(const XmlNode& element, Scope& scope);
  ExprPtr sorted(const ExprPtr& items, const XmlNode& sort, Scope& scope);
  ExprPtr analyze_string(const XmlNode& element, Scope& scope);
  ExprPtr named_node(const XmlNode& element, Scope& scope);
  ExprPtr literal_element(const XmlNode& element, Scope& scope);

  RuleCompiler& compiler_;
  xpath3::Builder builder_;
};

/// Throws RulesError for an attribute that would change what the element's expressions mean.
void refuse_unsupported_attributes(const XmlNode& xslt_element);

}  // namespace xcsl::plan
