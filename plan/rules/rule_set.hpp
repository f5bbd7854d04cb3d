#pragma once

// The one rule model. XCSL, Schematron, XTC and grammars are read into it, and nothing after that knows which
// language was used.

#include <cstdint>
#include <string>
#include <vector>

#include "plan/schema/grammar.hpp"
#include "plan/source/catalog.hpp"
#include "plan/xpath/expr.hpp"

namespace xcsl::plan {

enum class Severity : std::uint8_t { info, warning, error };

/// A let. Its value may use the globals and the lets before it.
struct Binding {
  VariableId variable;
  std::string name;
  ExprPtr value;
};

/// String expressions whose values are joined as they are. Typed text is a literal, its white space
/// collapsed.
using Message = std::vector<ExprPtr>;

/// Text that a violation carries beside its message, such as a Schematron diagnostic.
struct Detail {
  enum class Kind : std::uint8_t { diagnostic, property };
  Kind kind;
  std::string id;
  std::string language;
  std::string role;
  std::string scheme;
  bool is_markup = false;  // the text is well-formed XML content
  Message text;
};

/// What reports say about a rule. No verdict depends on it.
struct RuleLabels {
  std::string selector;  // as written
  std::string test;      // as written
  std::string description;
  std::string advice;
  std::string role;
  std::string flag;
  std::string see;
  std::string context_id;       // of the Schematron rule around an assertion
  std::size_t group = 0;        // in RuleSet::groups
  bool has_own_id = false;      // else the id is the rule's number
  bool is_report = false;       // the author stated the fault, and Rule::test is its negation
  bool has_own_message = true;  // else the message is made from the test
  bool is_trace = false;        // no check: it fails on each context only to say that the context was visited
};

struct Rule {
  enum class Kind : std::uint8_t {
    written,    // by a user, in XPath
    assertion,  // of an XML Schema
    // These two are the engine's own. What they find is reported under an `identity` rule.
    duplicate_finder,
    reference_finder,
    // These two have no selector and no test; stream/schema checks them.
    structure,
    identity,
  };

  bool has_test() const { return kind < Kind::structure; }
  bool is_finder() const { return kind == Kind::duplicate_finder || kind == Kind::reference_finder; }

  Kind kind = Kind::written;
  std::string id;
  Severity severity = Severity::error;
  SourcePlace place;
  RuleLabels labels;

  /// The match pattern, as the expression that selects all its matches from the root: `a | /b` is `//a | /b`.
  /// It may use globals. Inside it, current() is the root.
  ExprPtr selector;
  /// Nodes that any of these selects are no contexts, because an earlier rule takes them.
  std::vector<ExprPtr> excluded;
  std::vector<Binding> lets;
  /// Boolean; false is a violation. Here, in lets and in messages, position() and last() outside a predicate
  /// are already spelt out as counts of sibling elements.
  ExprPtr test;
  Message message;
  std::vector<Detail> details;
};

/// A Schematron pattern. The other languages have a single, nameless group.
struct RuleGroup {
  std::string id;
  std::string title;
};

/// An xsl:function. Its parameters and its body are items.
struct UserFunction {
  std::string name;
  std::vector<VariableId> parameters;
  ExprPtr body;  // may use the globals
};

/// The rules that any grammar has, in their order.
enum class StructureRule : std::uint8_t { element, attribute, value, id };

struct GivenGrammar {
  std::shared_ptr<const Grammar> grammar;
  std::size_t first_constraint;  // the rule of its first identity constraint
};

/// A DTD that is given as rules, and so stands in for that of each document.
struct GivenDtd {
  std::string path;
  std::string text;
  std::set<std::string> files;  // with its parts
};

struct RuleSet {
  bool uses_xpath3 = false;
  std::vector<Binding> globals;  // evaluated at the root of the input; each may use those before it
  std::vector<UserFunction> functions;
  std::vector<Rule> rules;
  std::vector<std::string> documents;  // paths of the files that document() names
  std::vector<std::string> warnings;   // about likely mistakes; each is a whole message with its place

  std::vector<RuleGroup> groups;
  std::vector<Prefix> prefixes;
  std::string title;
  std::string phase;
  std::string dtd;  // the path that cs/@dtd names, beside the rules

  std::optional<std::size_t> first_structure_rule;  // none if no grammar is checked
  std::vector<GivenGrammar> grammars;
  bool checks_own_grammars = false;  // those that each document names
  std::optional<GivenDtd> given_dtd;
  std::shared_ptr<const Catalog> catalog = std::make_shared<Catalog>();
};

}  // namespace xcsl::plan
