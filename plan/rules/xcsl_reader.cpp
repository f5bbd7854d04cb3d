// Reads XCSL, in either letter case. docs/rules.md describes the language.

#include "plan/regex/regex.hpp"
#include "plan/rules/message_builder.hpp"
#include "plan/rules/readers.hpp"
#include "plan/source/element_forms.hpp"
#include "plan/xpath/make.hpp"
#include "plan/xpath/text.hpp"

namespace xcsl::plan {
namespace {

constexpr ElementForm xcsl_forms[] = {
    {"cs", "dtd date version xpath xpath-default-namespace", "constraint let"},
    {"constraint", "id severity", "selector let cc action"},
    {"selector", "selexp", ""},
    {"let", "name value", ""},
    {"cc", "type", "variable", true},
    {"variable", "selexp", ""},
    {"action", "", "message"},
    {"message", "lang", "value", true},
    {"value", "selexp", ""},
};

std::string language_of(const XmlNode& message) {
  return ascii_lower(message.value("lang", message.find("lang") ? "" : xml_namespace));
}

/// The language that was asked for if a message has it, and otherwise the first that one has.
std::string choose_language(const std::vector<const XmlNode*>& messages, const std::string& wanted) {
  std::string first;
  for (const XmlNode* message : messages) {
    const std::string language = language_of(*message);
    if (language == wanted) return wanted;
    if (first.empty()) first = language;
  }
  return first;
}

bool selects_xpath3(const XmlNode& root) {
  // By spelling alone, the nearest choice to 2.0 would be 1.0.
  if (const std::string version = root.value("xpath"); is_listed(version, "2 2.0 3 3.0")) {
    fail(root.require("xpath").place(),
         "xpath must be 1.0 or 3.1, not '" + version + "'; write 3.1, which includes it");
  }
  return root.choice("xpath", "1.0 3.1") == "3.1";
}

class XcslReader {
 public:
  XcslReader(const XmlNode& root, RuleCompiler& compiler) : root_(root), compiler_(compiler) {}

  void read() {
    compiler_.set_xpath3(selects_xpath3(root_));
    const std::string uri = root_.value("xpath-default-namespace");
    compiler_.set_default_namespace(uri == "##any" ? std::nullopt : std::optional(uri));
    if (const std::string dtd = root_.value("dtd"); !dtd.empty() && compiler_.rule_set().dtd.empty()) {
      compiler_.rule_set().dtd = resolve_reference(dtd, root_.file->path).value_or("");
    }
    read_lets(root_, globals_);
    const std::vector<const XmlNode*> constraints = root_.all("constraint");
    if (constraints.empty()) fail(root_.place(), "<cs> needs at least one <constraint>");
    for (const XmlNode* constraint : constraints) read_constraint(*constraint);
    compiler_.warn_of_unused_lets();
  }

 private:
  bool is_own(const XmlNode& node) const { return node.uri.empty() || node.uri == root_.uri; }

  void read_lets(const XmlNode& parent, Scope& scope) {
    for (const XmlNode* let : parent.all("let")) {
      compiler_.define(compiler_.declare({.name = std::string(trim(let->require("name").str())),
                                          .element = let,
                                          .value = let->require("value"),
                                          .as_string = compiler_.options().let_as_string},
                                         scope));
    }
  }

  void read_constraint(const XmlNode& constraint) {
    Rule rule{.id = constraint.value("id"), .place = constraint.place()};
    const std::string severity = constraint.choice("severity", "error warning info");
    if (severity == "warning") rule.severity = Severity::warning;
    if (severity == "info") rule.severity = Severity::info;

    const XmlNode& selector = constraint.only("selector");
    rule.selector = compiler_.pattern(selector, selector.require("selexp"), globals_);
    rule.labels.selector = collapse_space(selector.value("selexp"));
    compiler_.add_trace(rule);

    Scope scope{.outer = &globals_};
    read_lets(constraint, scope);
    const XmlNode& cc = constraint.only("cc");
    cc.choice("type", "xpath regex") == "regex" ? read_regex(cc, rule) : read_condition(cc, scope, rule);
    const XmlNode* action = constraint.optional("action");
    set_message(rule, action ? read_action(*action, scope) : Message());
    rule.lets = std::move(scope.bindings);
    compiler_.add_rule(std::move(rule), constraint);
  }

  void read_condition(const XmlNode& cc, Scope& scope, Rule& rule) {
    SourceText text = cc.text;
    std::vector<ExprPtr> alternatives;
    for (const XmlNode& child : cc.children) {
      if (!is_own(child)) fail(child.place(), "<cc> holds only text and <variable>");
      text.append(child.is_text() ? child.text : child.require("selexp"));
      if (child.is_text()) continue;
      alternatives.push_back(
          make::logical_not(compiler_.scalar(child, child.require("selexp"), scope, Type::boolean)));
    }
    alternatives.push_back(compiler_.scalar(cc, text, scope, Type::boolean));
    rule.test = make::joined(Expr::Kind::logical_or, std::move(alternatives));
    rule.labels.test = collapse_space(text.str());
  }

  static void read_regex(const XmlNode& cc, Rule& rule) {
    for (const XmlNode& child : cc.children) {
      if (!child.is_text()) fail(child.place(), "<cc type=\"regex\"> holds only the text of a pattern");
    }
    const SourceText text = cc.content();
    const std::string pattern(trim(text.str()));
    const std::string anchored = "^(" + pattern + ")$";
    for (const std::string& checked : {pattern, anchored}) {
      if (const auto error = regex_error(checked, "")) {
        throw RulesError(diagnostic(text, text.str().find(pattern), "error", *error));
      }
    }
    rule.test =
        make::call(Function::matches, Type::boolean,
                   {make::convert(make::context(), Type::string), make::string(anchored), make::string("")});
    rule.labels.test = "matches(., " + xpath_literal(anchored) + ")";
  }

  Message read_action(const XmlNode& action, Scope& scope) {
    const std::vector<const XmlNode*> messages = action.all("message");
    const std::string wanted = ascii_lower(compiler_.options().language);
    const std::string chosen = choose_language(messages, wanted);
    MessageBuilder shown;
    MessageBuilder hidden;  // compiled all the same, so that a mistake does not wait for its language
    for (const XmlNode* message : messages) {
      const std::string language = language_of(*message);
      MessageBuilder& builder = wanted == "all" || language.empty() || language == chosen ? shown : hidden;
      builder.add_text(" ");
      read_message(*message, scope, builder);
    }
    return shown.finish();
  }

  void read_message(const XmlNode& parent, Scope& scope, MessageBuilder& builder) {
    for (const XmlNode& child : parent.children) {
      if (child.is_text()) {
        builder.add_text(child.text.str());
      } else if (is_own(child)) {
        builder.add_value(compiler_.scalar(child, child.require("selexp"), scope, Type::string));
      } else {
        read_message(child, scope, builder);
      }
    }
  }

  const XmlNode& root_;
  RuleCompiler& compiler_;
  Scope globals_{.is_global = true};
};

}  // namespace

void read_xcsl(XmlNode& root, RuleCompiler& compiler) {
  normalize_and_check(root, xcsl_forms);
  XcslReader(root, compiler).read();
}

}  // namespace xcsl::plan
