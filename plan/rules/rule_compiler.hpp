#pragma once

// What the three readers share: it compiles their expressions in scope, turns a mistake into a message with
// its place, and collects the rule set.

#include <deque>
#include <functional>
#include <map>
#include <set>
#include <string>

#include "plan/rules/load.hpp"
#include "plan/rules/scope.hpp"
#include "plan/rules/xslt_functions.hpp"
#include "plan/rules/xtc_template.hpp"
#include "plan/source/rule_files.hpp"
#include "plan/xpath/typer.hpp"

namespace xcsl::plan {

/// A rule set, and what only `convert` needs besides.
struct LoadedRules {
  RuleSet rule_set;
  std::multimap<std::string, KeyDefinition> keys;
  std::string preferred_language;  // xtc/@lang, in lower case
  std::vector<XtcTemplate> templates;
};

/// What the compilers of several files add to.
struct RuleDraft {
  LoadedRules result;
  VariableTable variables;
  std::vector<std::string> global_names;
  std::size_t written_rules = 0;
  std::map<std::string, const XmlNode*> rule_ids;
};

/// Of one file, with those that it includes.
class RuleCompiler {
 public:
  RuleCompiler(std::string path, const LoadOptions& options, const RuleFiles& files, RuleDraft& draft)
      : path_(std::move(path)), options_(options), files_(files), draft_(draft) {}

  const LoadOptions& options() const { return options_; }
  RuleSet& rule_set() { return draft_.result.rule_set; }
  bool is_xpath3() const { return is_xpath3_; }
  void set_xpath3(bool is_xpath3) { rule_set().uses_xpath3 |= is_xpath3_ = is_xpath3; }
  VariableTable& variables() { return draft_.variables; }
  XsltFunctions& functions() { return functions_; }

  /// In each of these, `element` supplies the prefixes. An expression may be mixed (see make.hpp).
  ExprPtr expression(const XmlNode& element, const SourceText& text, Scope& scope);
  ExprPtr scalar(const XmlNode& element, const SourceText& text, Scope& scope, Type type);
  ExprPtr pattern(const XmlNode& element, const SourceText& text, Scope& scope);

  SequenceType sequence_type(const XmlNode& element, const SourceText& text);
  /// An xsl:function, whose body sees `globals`.
  void declare_function(const XmlNode& element, Scope& globals);

  /// Makes a let visible in `scope`. Until it is defined, only the values of other lets may use it.
  Let& declare(Let let, Scope& scope);
  /// Compiles a declared let, after those that it uses.
  void define(Let& let);
  void declare_key(const std::string& name, const XmlNode& element, SourceText match, SourceText use,
                   Scope& scope);
  /// Compiles the keys that no let has needed.
  void define_keys();

  /// A prefix that holds in every expression, whatever the XML declares.
  void declare_prefix(const Prefix& prefix) { fixed_prefixes_[prefix.prefix] = prefix.uri; }
  /// None accepts any namespace.
  void set_default_namespace(std::optional<std::string> uri) { default_namespace_ = std::move(uri); }
  /// References in that file are relative to it, and not to the schema that includes it.
  void note_stylesheet(const SourceFile& file) { stylesheets_.insert(&file); }
  void set_schematron() { is_schematron_ = true; }

  /// Gives a rule without an id its number. `element` is where it was written.
  void add_rule(Rule rule, const XmlNode& element);
  /// Adds the rule that reports each context of `rule`, if the options ask for those.
  void add_trace(const Rule& rule);

  void add_template(XtcTemplate parameters) { draft_.result.templates.push_back(std::move(parameters)); }

  void warn(const SourcePlace& place, std::string_view text);
  void warn_of_unused_lets();

 private:
  class Surroundings;
  struct Key {
    const XmlNode* element;
    SourceText match;
    SourceText use;
    Scope* scope;
    std::optional<KeyDefinition> definition;
  };
  /// What is made of an expression's value.
  enum class Use : std::uint8_t { value, condition, text, key };

  ExprPtr compile(const XmlNode& element, const SourceText& text, Scope& scope, Site site, Use use,
                  bool in_key = false);
  ExprPtr compile_xpath1(const SourceText& text, Surroundings& surroundings, Site site, Use use);
  ExprPtr parameter_value(const Let& let, const std::string& given);
  ExprPtr compile_xpath3_let(const Let& let);
  ExprPtr compile_let(const Let& let);
  ExprPtr bind(const std::string& name, const ExprPtr& value, Scope& scope);
  const KeyDefinition& definition_of(Key& key);
  void add_warning(std::string message);

  std::string path_;
  const LoadOptions& options_;
  const RuleFiles& files_;
  RuleDraft& draft_;
  XsltFunctions functions_{*this};
  std::set<const SourceFile*> stylesheets_;
  std::deque<Let> lets_;
  std::multimap<std::string, Key, std::less<>> keys_;
  std::map<std::string, std::string, std::less<>> fixed_prefixes_;
  std::optional<std::string> default_namespace_ = "";
  bool is_schematron_ = false;
  bool is_xpath3_ = false;
  std::set<std::string> warnings_;
};

}  // namespace xcsl::plan
