#pragma once

// The xsl:function declarations of a rule set. A call is written out in place, so that it is typed by its
// arguments and planned like any expression. Only a function that is recursive or very large is really
// called.

#include <map>

#include "plan/rules/scope.hpp"

namespace xcsl::plan {

class RuleCompiler;

class XsltFunctions {
 public:
  explicit XsltFunctions(RuleCompiler& compiler) : compiler_(compiler) {}

  /// `globals` must last as long as expressions are compiled.
  void declare(const XmlNode& element, const std::string& uri, std::string_view local, Scope& globals);
  bool has(const std::string& uri, std::string_view local) const;
  /// Null if none takes that many arguments.
  ExprPtr call(const std::string& uri, std::string_view local, std::vector<ExprPtr> arguments);
  /// A library may hold functions that cannot run here. If no rule calls them, they get only a warning.
  void check_uncalled();
  /// The warnings about a body were given when it was compiled by itself.
  bool is_writing_out() const { return calls_written_out_ > 0; }

 private:
  struct Declared {
    const XmlNode* element;
    Scope* globals;
    std::vector<const XmlNode*> parameters;
    std::size_t index;  // in RuleSet::functions
    bool is_recursive = false;
  };

  void compile(Declared& function);
  /// With the first `bound` arguments in scope.
  ExprPtr body(const Declared& function, std::span<const ExprPtr> arguments, std::size_t bound, Scope& scope);
  SequenceType declared_type(const XmlNode& element) const;

  RuleCompiler& compiler_;
  std::multimap<std::string, Declared> declared_;  // by `{uri}local`
  std::vector<Declared*> being_compiled_;
  std::size_t calls_written_out_ = 0;
};

}  // namespace xcsl::plan
