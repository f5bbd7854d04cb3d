// Reads ISO Schematron and Schematron 1.5. Each assert or report of the active patterns becomes one Rule, and
// the contexts of the earlier rules of its pattern become its exclusions. docs/schematron.md has the details.

#include <fmt/core.h>

#include <algorithm>

#include "plan/rules/readers.hpp"
#include "plan/rules/schematron_text.hpp"
#include "plan/xpath/inspect.hpp"
#include "plan/xpath/make.hpp"
#include "plan/xpath/names.hpp"
#include "plan/xpath/text.hpp"

namespace xcsl::plan {
namespace {

constexpr std::size_t max_extends_depth = 100;
constexpr std::size_t max_expanded_elements = 500'000;

bool is_abstract(const XmlNode& element) { return element.choice("abstract", "true false") == "true"; }

const XmlNode* find_with_id(const Elements& elements, std::string_view id) {
  const auto found = std::find_if(elements.begin(), elements.end(),
                                  [id](const XmlNode* element) { return element->value("id") == id; });
  return found == elements.end() ? nullptr : *found;
}

const XmlNode& require_with_id(const Elements& elements, std::string_view id, std::string_view what,
                               const SourcePlace& place) {
  if (const XmlNode* found = id.empty() ? nullptr : find_with_id(elements, id)) return *found;
  std::vector<std::string> ids;
  ids.reserve(elements.size());
  for (const XmlNode* element : elements) ids.push_back(element->value("id"));
  fail(place, fmt::format("there is no {} '{}'{}", what, id, did_you_mean(id, ids)));
}

/// The gravest severity that an attribute of `element` names.
std::optional<Severity> stated_severity(const XmlNode& element) {
  std::optional<Severity> gravest;
  for (const std::string_view attribute : {"severity", "role", "flag"}) {
    const std::string word = ascii_lower(element.value(attribute));
    if (word == "error" || word == "fatal") return Severity::error;
    if (word == "warning" || word == "warn") gravest = Severity::warning;
    if (!gravest && (word == "info" || word == "information" || word == "informational"))
      gravest = Severity::info;
  }
  return gravest;
}

/// The lets of its rule that an assertion needs, so that one costly let does not burden all its neighbours.
std::vector<Binding> needed_lets(const Rule& rule, const std::vector<Binding>& lets) {
  if (lets.empty()) return {};
  std::set<VariableId> used;
  const auto note = [&](const Expr& part) {
    if (part.kind == Expr::Kind::variable) used.insert(part.variable);
  };
  for_each_part(*rule.test, note);
  for (const ExprPtr& piece : rule.message) for_each_part(*piece, note);
  for (const Detail& detail : rule.details) {
    for (const ExprPtr& piece : detail.text) for_each_part(*piece, note);
  }
  for (auto let = lets.rbegin(); let != lets.rend(); ++let) {
    if (used.contains(let->variable)) for_each_part(*let->value, note);
  }
  std::vector<Binding> needed = lets;
  std::erase_if(needed, [&](const Binding& let) { return !used.contains(let.variable); });
  return needed;
}

class SchematronReader {
 public:
  SchematronReader(const XmlNode& root, RuleFiles& files, RuleCompiler& compiler)
      : root_(root), tree_(root, files), compiler_(compiler) {}

  void read() {
    compiler_.set_schematron();
    compiler_.set_xpath3(tree_.is_xpath3());
    if (compiler_.rule_set().title.empty()) compiler_.rule_set().title = title(root_);
    read_prefixes();
    index_declarations();
    const XmlNode* phase = choose_phase();
    activate_patterns(phase);
    read_globals(phase);
    for (Pattern& pattern : active_) read_pattern(pattern);
    compiler_.functions().check_uncalled();
    // Under a phase, the users of a let may be among the patterns left out.
    if (!phase) compiler_.warn_of_unused_lets();
  }

 private:
  struct Pattern {
    const XmlNode* element;
    const XmlNode* body;  // the abstract pattern of an instance, and otherwise `element`
    Parameters parameters;
    Scope scope;
  };

  /// A rule while its assertions are read.
  struct OpenRule {
    Pattern& pattern;
    Rule common;
    Scope scope;
    Elements extended;
  };

  struct AbstractRule {
    const XmlNode* rule;
    const XmlNode* pattern;
  };

  std::string title(const XmlNode& parent) {
    const Elements titles = tree_.children(parent, "title");
    return collapse_space(titles.empty() ? parent.value("name") : titles.front()->content().str());
  }

  void read_prefixes() {
    std::map<std::string, std::string> seen;
    for (const XmlNode* ns : tree_.children(root_, "ns")) {
      const Prefix prefix{std::string(trim(ns->require("prefix").str())), ns->require("uri").str()};
      if (prefix.prefix == "xml" && prefix.uri != xml_namespace) {
        compiler_.warn(
            ns->place(),
            fmt::format("the prefix 'xml' always stands for {}, so this <ns> is ignored; remove it",
                        xml_namespace));
        continue;
      }
      const auto [earlier, is_new] = seen.emplace(prefix.prefix, prefix.uri);
      if (earlier->second != prefix.uri) {
        fail(ns->place(),
             fmt::format("the prefix '{}' already stands for {}", prefix.prefix, earlier->second));
      }
      compiler_.declare_prefix(prefix);
      if (is_new) compiler_.rule_set().prefixes.push_back(prefix);
    }
  }

  void index_declarations() {
    patterns_ = tree_.children(root_, "pattern");
    if (patterns_.empty()) fail(root_.place(), "<schema> needs at least one <pattern>");
    for (const XmlNode* child : tree_.children(root_)) {
      if (child->name == "key") declare_key(*child, nullptr);
      if (child->name != "diagnostics" && child->name != "properties") continue;
      Elements& details = child->name == "diagnostics" ? diagnostics_ : properties_;
      for (const XmlNode* detail : tree_.children(*child)) details.push_back(detail);
    }
    Elements functions = tree_.children(root_, "function");
    for (const XmlNode* pattern : patterns_) {
      for (const XmlNode* key : tree_.children(*pattern, "key")) declare_key(*key, nullptr);
      for (const XmlNode* function : tree_.children(*pattern, "function")) functions.push_back(function);
      for (const XmlNode* rule : tree_.children(*pattern, "rule")) {
        if (is_abstract(*rule))
          abstract_rules_.emplace(trim(rule->require("id").str()), AbstractRule{rule, pattern});
        for (const XmlNode* key : tree_.children(*rule, "key")) declare_key(*key, rule);
      }
    }
    for (const SourceFile* file : tree_.stylesheets()) compiler_.note_stylesheet(*file);
    for (const XmlNode* function : functions) compiler_.declare_function(*function, phase_scope_);
  }

  /// Schematron 1.5 writes a key inside the rule whose context it indexes.
  void declare_key(const XmlNode& key, const XmlNode* rule) {
    compiler_.declare_key(std::string(trim(key.require("name").str())), key,
                          rule && !key.find("match") ? rule->require("context") : key.require("match"),
                          key.require(key.find("path") ? "path" : "use"), phase_scope_);
  }

  /// Null when all patterns are active.
  const XmlNode* choose_phase() {
    std::string name = compiler_.options().phase;
    SourcePlace place{root_.file->path};
    if (name.empty() || name == "#DEFAULT") {
      name = root_.value("defaultPhase");
      place = root_.place();
    }
    if (name.empty() || name == "#ALL") return nullptr;
    compiler_.rule_set().phase = name;
    return &require_with_id(tree_.children(root_, "phase"), name, "phase", place);
  }

  void activate_patterns(const XmlNode* phase) {
    std::set<std::string> ids;
    for (const XmlNode* active : phase ? tree_.children(*phase, "active") : Elements()) {
      const std::string_view id = trim(active->require("pattern").str());
      ids.insert(require_with_id(patterns_, id, "pattern", active->place()).value("id"));
    }
    for (const XmlNode* element : patterns_) {
      if (is_abstract(*element) || (phase && !ids.contains(element->value("id")))) continue;
      Pattern& pattern = active_.emplace_back(Pattern{element, element, {}, {&phase_scope_, true}});
      if (element->find("is-a")) {
        instantiate(pattern);
      } else if (!tree_.children(*element, "param").empty()) {
        fail(element->place(), "a pattern with a <param> needs is-a, to name an abstract pattern");
      }
      for (const XmlNode* part : {pattern.element, pattern.body}) {
        if (const SourceText* documents = part->find("documents")) {
          fail(documents->place(),
               "pattern/@documents is not supported; validate those documents in a run of their own");
        }
      }
    }
  }

  void instantiate(Pattern& pattern) {
    const XmlNode& instance = *pattern.element;
    pattern.body = &require_with_id(patterns_, instance.value("is-a"), "abstract pattern", instance.place());
    if (!is_abstract(*pattern.body)) {
      fail(instance.place(), fmt::format("the pattern '{}' needs abstract=\"true\" for is-a to name it",
                                         instance.value("is-a")));
    }
    for (const XmlNode* child : tree_.children(instance)) {
      if (child->name == "rule" || SchematronTree::kind_of(*child) == "let") {
        fail(
            child->place(),
            fmt::format("a pattern with is-a cannot hold a <{}>; give it a pattern of its own", child->name));
      }
      if (child->name != "param") continue;
      if (!pattern.parameters.emplace(trim(child->require("name").str()), child->require("value").str())
               .second) {
        fail(child->place(), fmt::format("the parameter '{}' is given twice", child->value("name")));
      }
    }
  }

  Let& declare_let(const XmlNode& element, Scope& scope, const Parameters& parameters) {
    Let let{std::string(trim(element.require("name").str())), &element};
    if (element.uri == xslt_namespace) {
      if (element.find("select")) let.value = element.require("select");
    } else if (element.find("value") || element.children.empty()) {
      let.value = substitute(element.require("value"), parameters);
    } else if (!tree_.is_xpath3()) {
      require_literal_content(element);
    }
    return compiler_.declare(std::move(let), scope);
  }

  static void require_literal_content(const XmlNode& parent) {
    for (const XmlNode& child : parent.children) {
      if (child.uri == xslt_namespace || child.uri == iso_schematron_namespace) {
        fail(child.place(),
             fmt::format("<{}> inside a <let> is not supported; use the attribute 'value'", child.name));
      }
      require_literal_content(child);
    }
  }

  // As in XSLT, globals may refer to each other in any order. A let that only one pattern declares is visible
  // everywhere, behind those of the schema.
  void read_globals(const XmlNode* phase) {
    std::vector<Let*> lets;
    const auto declare_all = [&](const XmlNode& parent, Scope& scope, const Parameters& parameters) {
      for (const XmlNode* let : tree_.children(parent, "let"))
        lets.push_back(&declare_let(*let, scope, parameters));
    };
    declare_all(root_, schema_scope_, {});
    if (phase) declare_all(*phase, phase_scope_, {});
    std::set<std::string> ambiguous;
    for (Pattern& pattern : active_) {
      declare_all(*pattern.body, pattern.scope, pattern.parameters);
      for (const auto& entry : pattern.scope.lets) {
        if (!shared_scope_.lets.insert(entry).second) ambiguous.insert(entry.first);
      }
    }
    for (const std::string& name : ambiguous) shared_scope_.lets.erase(name);
    for (Let* let : lets) compiler_.define(*let);
    compiler_.define_keys();
  }

  void read_pattern(Pattern& pattern) {
    std::vector<RuleGroup>& groups = compiler_.rule_set().groups;
    const std::string own_title = title(*pattern.element);
    groups.push_back({pattern.element->value("id"), own_title.empty() ? title(*pattern.body) : own_title});
    std::vector<ExprPtr> earlier_contexts;
    for (const XmlNode* element : tree_.children(*pattern.body, "rule")) {
      if (is_abstract(*element)) continue;
      const SourceText context = substitute(element->require("context"), pattern.parameters);
      // Not inside the braces: if an initializer throws, GCC 12 destroys a nested aggregate before it twice.
      const ExprPtr selector = compiler_.pattern(*element, context, pattern.scope);
      OpenRule rule{pattern,
                    {.severity = stated_severity(*element).value_or(Severity::error),
                     .place = element->place(),
                     .labels = {.selector = collapse_space(context.str()),
                                .role = element->value("role"),
                                .flag = element->value("flag"),
                                .see = element->value("see"),
                                .context_id = element->value("id"),
                                .group = groups.size() - 1},
                     .selector = selector},
                    {.outer = &pattern.scope}};
      for (const ExprPtr& earlier : earlier_contexts) {
        if (may_overlap(*earlier, *selector)) rule.common.excluded.push_back(earlier);
      }
      earlier_contexts.push_back(selector);
      compiler_.add_trace(rule.common);
      read_rule_body(*element, rule);
    }
    check_redefinitions(pattern);
  }

  /// A pattern may hide a let of the schema for its own use. If it makes no use of it, the let can only be
  /// meant as a second global of that name.
  void check_redefinitions(const Pattern& pattern) const {
    for (const auto& [name, let] : pattern.scope.lets) {
      const auto global = schema_scope_.lets.find(name);
      if (let->is_used || global == schema_scope_.lets.end()) continue;
      fail(let->element->place(),
           fmt::format("${} is already defined for the whole schema on line {}; rename or "
                       "remove this let",
                       name, global->second->element->line));
    }
  }

  void read_rule_body(const XmlNode& element, OpenRule& rule) {
    if (std::count(rule.extended.begin(), rule.extended.end(), &element) > 0 ||
        rule.extended.size() == max_extends_depth) {
      fail(element.place(),
           fmt::format("this rule extends itself, or a chain of more than {} rules", max_extends_depth));
    }
    warn_of_subject(element);
    rule.extended.push_back(&element);
    for (const XmlNode* child : tree_.children(element)) {
      if (++expanded_elements_ > max_expanded_elements) {
        fail(child->place(),
             fmt::format("the schema expands to more than {} assertions", max_expanded_elements));
      }
      if (SchematronTree::kind_of(*child) == "let")
        compiler_.define(declare_let(*child, rule.scope, rule.pattern.parameters));
      if (child->name == "extends") read_rule_body(extended_rule(*child, rule.pattern), rule);
      if (child->name == "assert" || child->name == "report") read_assertion(*child, rule);
    }
    rule.extended.pop_back();
  }

  // The standard keeps an abstract rule within its pattern. Large public schemas share them between patterns,
  // so a pattern that has an id lends its own.
  const XmlNode& extended_rule(const XmlNode& extends, const Pattern& pattern) {
    if (extends.find("href")) {
      const XmlNode& target = tree_.follow(extends);
      if (target.name == "rule") return target;
      fail(extends.place(), fmt::format("<extends> must lead to a <rule>, not to a <{}>", target.name));
    }
    const std::string id(trim(extends.require("rule").str()));
    const auto [first, last] = abstract_rules_.equal_range(id);
    if (first == last) {
      std::vector<std::string> ids;
      for (const auto& entry : abstract_rules_) ids.push_back(entry.first);
      fail(extends.place(), fmt::format("there is no abstract rule '{}'{}", id, did_you_mean(id, ids)));
    }
    auto found =
        std::find_if(first, last, [&](const auto& entry) { return entry.second.pattern == pattern.body; });
    if (found == last)
      found = std::find_if(first, last, [](const auto& entry) { return entry.second.pattern->find("id"); });
    if (found != last) return *found->second.rule;
    fail(extends.place(),
         fmt::format("the abstract rule '{}' belongs to another pattern; move it here, or give "
                     "that pattern an id to share it",
                     id));
  }

  void read_assertion(const XmlNode& element, OpenRule& open) {
    Rule rule = assertion(element, open);
    rule.severity = stated_severity(element).value_or(open.common.severity);
    rule.selector = open.common.selector;
    rule.excluded = open.common.excluded;
    rule.labels.selector = open.common.labels.selector;
    rule.labels.context_id = open.common.labels.context_id;
    rule.labels.group = open.common.labels.group;
    if (rule.labels.see.empty()) rule.labels.see = open.common.labels.see;
    compiler_.add_rule(std::move(rule), element);
  }

  /// An assertion of an abstract rule is compiled once, where no let or parameter can change its meaning.
  Rule assertion(const XmlNode& element, OpenRule& open) {
    const bool is_shared = open.extended.size() > 1 && open.scope.lets.empty() &&
                           open.pattern.scope.lets.empty() && open.pattern.parameters.empty();
    if (!is_shared) return compile_assertion(element, open);
    const auto [entry, is_new] = shared_assertions_.try_emplace(&element);
    if (is_new) entry->second = compile_assertion(element, open);
    return entry->second;
  }

  Rule compile_assertion(const XmlNode& element, OpenRule& open) {
    warn_of_subject(element);
    const SourceText test = substitute(element.require("test"), open.pattern.parameters);
    Rule rule{.id = element.value("id"),
              .labels = {.test = collapse_space(test.str()),
                         .role = element.value("role"),
                         .flag = element.value("flag"),
                         .see = element.value("see"),
                         .is_report = element.name == "report"}};
    rule.test = compiler_.scalar(element, test, open.scope, Type::boolean);
    if (rule.labels.is_report) rule.test = make::logical_not(rule.test);

    SchematronText text(compiler_, open.scope, open.pattern.parameters);
    set_message(rule, text.message(element));
    for (const std::string& id : split_words(element.value("diagnostics"))) {
      rule.details.push_back(text.detail(require_with_id(diagnostics_, id, "diagnostic", element.place())));
    }
    for (const std::string& id : split_words(element.value("properties"))) {
      rule.details.push_back(text.detail(require_with_id(properties_, id, "property", element.place())));
    }
    rule.lets = needed_lets(rule, open.scope.bindings);
    return rule;
  }

  void warn_of_subject(const XmlNode& element) {
    if (!element.find("subject")) return;
    compiler_.warn(element.place(), "'subject' has no effect: a violation is placed at the rule's context");
  }

  const XmlNode& root_;
  SchematronTree tree_;
  RuleCompiler& compiler_;
  Elements patterns_;
  Elements diagnostics_;
  Elements properties_;
  std::multimap<std::string, AbstractRule> abstract_rules_;
  std::map<const XmlNode*, Rule> shared_assertions_;
  Scope shared_scope_{nullptr, true};
  Scope schema_scope_{&shared_scope_, true};
  Scope phase_scope_{&schema_scope_, true};
  std::deque<Pattern> active_;
  std::size_t expanded_elements_ = 0;
};

}  // namespace

void read_schematron(const XmlNode& root, RuleFiles& files, RuleCompiler& compiler) {
  SchematronReader(root, files, compiler).read();
}

}  // namespace xcsl::plan
