#include "plan/rules/rule_compiler.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "plan/lint/lint.hpp"
#include "plan/rules/surroundings.hpp"
#include "plan/xpath/make.hpp"
#include "plan/xpath/names.hpp"
#include "plan/xpath/text.hpp"
#include "plan/xpath/xpath_error.hpp"

namespace xcsl::plan {
namespace {

ExprPtr unchanged(const ExprPtr& value) { return value; }

}  // namespace

ExprPtr RuleCompiler::compile(const XmlNode& element, const SourceText& text, Scope& scope, Site site,
                              const Finish& finish, bool in_key) {
  try {
    Surroundings surroundings(*this, element, scope, in_key);
    ExprPtr result = finish(Typer(text.str(), surroundings, site).run());
    for (const Suspicion& suspicion : lint(*result, site, variables_)) {
      add_warning(diagnostic(text, suspicion.offset, "warning", suspicion.text));
    }
    return result;
  } catch (const XPathError& error) {
    throw RulesError(diagnostic(text, error.offset(), "error", error.what()));
  }
}

ExprPtr RuleCompiler::expression(const XmlNode& element, const SourceText& text, Scope& scope) {
  return compile(element, text, scope, scope.is_global ? Site::global : Site::rule, unchanged);
}

ExprPtr RuleCompiler::scalar(const XmlNode& element, const SourceText& text, Scope& scope, Type type) {
  return compile(element, text, scope, Site::rule,
                 [type](const ExprPtr& value) { return make::convert(value, type); });
}

ExprPtr RuleCompiler::nodes(const XmlNode& element, const SourceText& text, Scope& scope) {
  return compile(element, text, scope, Site::rule, [](const ExprPtr& value) {
    if (value->type == Type::nodes && !make::is_mixed(*value)) return value;
    throw XPathError(value->begin, fmt::format("expected a path, but this is {}", describe(value->type)));
  });
}

ExprPtr RuleCompiler::pattern(const XmlNode& element, const SourceText& text, Scope& scope) {
  return compile(element, text, scope, Site::pattern, unchanged);
}

Let& RuleCompiler::declare(Let let, Scope& scope) {
  if (let.name.empty() || qualified_name_length(let.name) != let.name.size()) {
    fail(let.element->place(), fmt::format("'{}' is not a valid name for a let{}", let.name,
                                           let.name.starts_with('$') ? "; leave out the $" : ""));
  }
  let.scope = &scope;
  let.is_global = scope.is_global;
  Let& declared = lets_.emplace_back(std::move(let));
  const auto [slot, is_new] = scope.lets.emplace(declared.name, &declared);
  if (!is_new) {
    fail(declared.element->place(), fmt::format("${} is already defined on line {}; choose another name",
                                                declared.name, slot->second->element->line));
  }
  return declared;
}

void RuleCompiler::define(Let& let) {
  for (std::vector<Let*> pending{&let}; !pending.empty();) {
    Let& next = *pending.back();
    try {
      next.is_being_compiled = true;
      if (!next.reference) next.reference = bind(next.name, compile_let(next), *next.scope);
      next.is_being_compiled = false;
      pending.pop_back();
    } catch (const LetNeeded& needed) {
      pending.push_back(needed.let);
    } catch (const XPathError& error) {
      fail(next.element->place(), error.what());
    }
  }
}

ExprPtr RuleCompiler::compile_let(const Let& let) {
  if (let.is_global) {
    const auto given = options_.parameters.find(let.name);
    if (given != options_.parameters.end()) return make::string(given->second);
  }
  if (!let.value) {
    return make::node({.kind = Expr::Kind::string,
                       .type = Type::string,
                       .text = let.element->content().str(),
                       .stands_for_markup = !std::ranges::all_of(let.element->children, &XmlNode::is_text)});
  }
  const ExprPtr value = expression(*let.element, *let.value, *let.scope);
  return let.as_string ? make::convert(value, Type::string, false) : value;
}

ExprPtr RuleCompiler::bind(const std::string& name, const ExprPtr& value, Scope& scope) {
  // A variable has one type. So each part of a mixed `if` gets its own, and the `if` moves to where it is
  // used.
  if (make::is_mixed(*value)) {
    const ExprPtr condition = bind(name + "-if", value->operands[0], scope);
    const ExprPtr then = bind(name + "-then", value->operands[1], scope);
    return make::conditional(condition, then, bind(name + "-else", value->operands[2], scope));
  }
  ExprPtr reference = variables_.declare(value);
  (scope.is_global ? rule_set().globals : scope.bindings).push_back({reference->variable, name, value});
  return reference;
}

void RuleCompiler::declare_key(const std::string& name, const XmlNode& element, SourceText match,
                               SourceText use, Scope& scope) {
  keys_.emplace(name, Key{&element, std::move(match), std::move(use), &scope});
}

const KeyDefinition& RuleCompiler::definition_of(Key& key) {
  if (!key.definition) {
    key.definition = {compile(*key.element, key.match, *key.scope, Site::pattern, unchanged, true),
                      compile(*key.element, key.use, *key.scope, Site::key_use, nodes_or_string, true)};
  }
  return *key.definition;
}

void RuleCompiler::define_keys() {
  for (auto& [name, key] : keys_) result_.keys.emplace(name, definition_of(key));
}

void RuleCompiler::add_rule(Rule rule, const XmlNode& element) {
  ++rule_count_;
  rule.place = element.place();
  rule.labels.has_own_id = !rule.id.empty();
  if (rule.id.empty()) rule.id = std::to_string(rule_count_);
  // An assertion of an abstract rule comes by once for each use, and is no duplicate of itself.
  if (const XmlNode* first = rule_ids_.emplace(rule.id, &element).first->second; first != &element) {
    warn(rule.place, fmt::format("the id '{}' already names the rule at {}:{}, so reports cannot tell them "
                                 "apart; give each its own",
                                 rule.id, first->file->path, first->line));
  }
  rule_set().rules.push_back(std::move(rule));
}

void RuleCompiler::add_trace(const Rule& rule) {
  if (!options_.trace_contexts) return;
  Rule trace{.id = rule.labels.context_id,
             .severity = Severity::info,
             .place = rule.place,
             .labels = rule.labels,
             .selector = rule.selector,
             .excluded = rule.excluded,
             .test = make::boolean(false)};
  trace.labels.is_trace = true;
  rule_set().rules.push_back(std::move(trace));
}

void RuleCompiler::warn(const SourcePlace& place, std::string_view text) {
  add_warning(diagnostic(place, "warning", text));
}

void RuleCompiler::add_warning(std::string message) {
  if (warnings_.insert(message).second) rule_set().warnings.push_back(std::move(message));
}

void RuleCompiler::warn_of_unused_lets() {
  std::set<const XmlNode*> used;
  for (const Let& let : lets_) {
    // The default that --param replaced may have been the only user of another global.
    if (let.is_used || (let.is_global && !options_.parameters.empty())) used.insert(let.element);
  }
  for (const Let& let : lets_) {
    if (used.contains(let.element)) continue;
    warn(let.element->place(),
         fmt::format("nothing uses this let; refer to it as ${}, or remove it", let.name));
  }
}

void RuleCompiler::check_parameters() const {
  std::vector<std::string> names;
  for (const Let& let : lets_) {
    if (let.is_global) names.push_back(let.name);
  }
  for (const auto& [name, value] : options_.parameters) {
    if (std::find(names.begin(), names.end(), name) != names.end()) continue;
    fail({path_}, fmt::format("--param {0} needs a global <let name=\"{0}\">, but there is none{1}", name,
                              did_you_mean(name, names)));
  }
}

LoadedRules RuleCompiler::finish() {
  check_parameters();
  return std::move(result_);
}

}  // namespace xcsl::plan
