#pragma once

// The text of Schematron's assertions, diagnostics and properties.

#include "plan/rules/message_builder.hpp"
#include "plan/rules/rule_compiler.hpp"
#include "plan/rules/schematron_tree.hpp"

namespace xcsl::plan {

class SchematronText {
 public:
  SchematronText(RuleCompiler& compiler, Scope& scope, const Parameters& parameters)
      : compiler_(compiler), scope_(scope), parameters_(parameters) {}

  Message message(const XmlNode& element);
  /// Of a <diagnostic> or a <property>.
  Detail detail(const XmlNode& element);

 private:
  void read(const XmlNode& parent, MessageBuilder& builder);
  ExprPtr name(const XmlNode& element);
  ExprPtr copy(const XmlNode& element);
  ExprPtr as_content(const ExprPtr& value) const;
  SourceText expression(const XmlNode& element, std::string_view attribute) const;

  RuleCompiler& compiler_;
  Scope& scope_;
  const Parameters& parameters_;
  bool is_markup_ = false;
};

}  // namespace xcsl::plan
