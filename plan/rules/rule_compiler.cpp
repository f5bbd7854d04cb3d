#include "plan/rules/rule_compiler.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "plan/lint/lint.hpp"
#include "plan/rules/surroundings.hpp"
#include "plan/rules/xslt_instructions.hpp"
#include "plan/xpath/inspect.hpp"
#include "plan/xpath/make.hpp"
#include "plan/xpath/names.hpp"
#include "plan/xpath/text.hpp"
#include "plan/xpath/xpath_error.hpp"

namespace xcsl::plan {
namespace {

/// The test has failed by then, and the author's words around a value are worth keeping.
void show_errors_in_place(Message& message) {
  for (ExprPtr& piece : message) {
    if (piece->kind != Expr::Kind::string) piece = make::call(Function::or_error_text, Type::string, {piece});
  }
}

}  // namespace

ExprPtr RuleCompiler::compile_xpath1(const SourceText& text, Surroundings& surroundings, Site site, Use use) {
  ExprPtr result;
  try {
    result = Typer(text.str(), surroundings, site).run();
  } catch (const TypeMistake& mistake) {
    if (use != Use::text || !is_schematron_) throw;
    surroundings.warn(mistake.offset(),
                      fmt::format("{}; the message says so in place of this value", mistake.what()));
    return make::string(fmt::format("[{}]", mistake.what()));
  } catch (const XPathError& error) {
    if (!xpath3::needs_xpath3(text.str())) throw;
    const bool has_remedy = std::string_view(error.what()).find(';') != std::string_view::npos;
    throw XPathError(
        error.offset(),
        fmt::format("{}; {}switch to XPath 3.1, with {}", error.what(), has_remedy ? "or " : "",
                    is_schematron_ ? R"(queryBinding="xslt2" on <schema>)" : R"(xpath="3.1" on <cs>)"));
  }
  if (use == Use::key) result = nodes_or_string(result);
  if (use == Use::condition || use == Use::text)
    result = make::convert(result, use == Use::text ? Type::string : Type::boolean);
  for (const Suspicion& suspicion : lint(*result, site, variables()))
    surroundings.warn(suspicion.offset, suspicion.text);
  return result;
}

ExprPtr RuleCompiler::compile(const XmlNode& element, const SourceText& text, Scope& scope, Site site,
                              Use use, bool in_key) {
  try {
    Surroundings surroundings(*this, element, text, scope, in_key);
    if (!is_xpath3()) return compile_xpath1(text, surroundings, site, use);
    xpath3::Setting setting = scope.setting;
    setting.site = site;
    setting.is_test = use == Use::condition;
    setting.is_conditional = setting.is_conditional || use == Use::text;
    return xpath3::Typer(text.str(), surroundings, setting)
        .run([use](xpath3::Builder& builder, const ExprPtr& value) {
          if (use == Use::text) return builder.simple_content(value, make::string(" "));
          return use == Use::condition ? xpath3::as_condition(value) : value;
        });
  } catch (const XPathError& error) {
    throw RulesError(diagnostic(text, error.offset(), "error", error.what()));
  }
}

ExprPtr RuleCompiler::expression(const XmlNode& element, const SourceText& text, Scope& scope) {
  return compile(element, text, scope, scope.is_global ? Site::global : Site::rule, Use::value);
}

ExprPtr RuleCompiler::scalar(const XmlNode& element, const SourceText& text, Scope& scope, Type type) {
  return compile(element, text, scope, Site::rule, type == Type::boolean ? Use::condition : Use::text);
}

ExprPtr RuleCompiler::pattern(const XmlNode& element, const SourceText& text, Scope& scope) {
  return compile(element, text, scope, Site::pattern, Use::value);
}

SequenceType RuleCompiler::sequence_type(const XmlNode& element, const SourceText& text) {
  try {
    Scope none;
    Surroundings surroundings(*this, element, text, none, false);
    return xpath3::Typer(text.str(), surroundings, {}).run_as_type().type;
  } catch (const XPathError& error) {
    throw RulesError(diagnostic(text, error.offset(), "error", error.what()));
  }
}

void RuleCompiler::declare_function(const XmlNode& element, Scope& globals) {
  const std::string name = element.value("name");
  const std::size_t colon = name.find(':');
  Surroundings surroundings(*this, element, element.require("name"), globals, false);
  const auto uri =
      colon == std::string::npos ? std::nullopt : surroundings.namespace_uri(name.substr(0, colon));
  if (!uri)
    fail(element.place(), fmt::format("the name '{}' of a function needs a prefix that is declared", name));
  functions_.declare(element, *uri, name.substr(colon + 1), globals);
}

Let& RuleCompiler::declare(Let let, Scope& scope) {
  if (let.name.empty() || qualified_name_length(let.name) != let.name.size()) {
    fail(let.element->place(), fmt::format("'{}' is not a valid name for a let{}", let.name,
                                           let.name.starts_with('$') ? "; leave out the $" : ""));
  }
  let.scope = &scope;
  let.is_global = scope.is_global;
  if (let.is_global) draft_.global_names.push_back(let.name);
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

/// With `limit` declared as 100, `--param limit=50` must be a number too, or `@n > $limit` would order texts.
ExprPtr RuleCompiler::parameter_value(const Let& let, const std::string& given) {
  const SourceText* declared = let.element->find("as");
  ItemType type = declared != nullptr ? sequence_type(*let.element, *declared).item
                  : let.value         ? type_of(*compile_xpath3_let(let)).item
                                      : ItemType::none;
  if (declared == nullptr && is_integer(type) && given.find('.') != std::string::npos)
    type = ItemType::decimal;
  const ExprPtr text =
      xpath3::text_as(make::string(given), type == ItemType::string ? type : ItemType::untyped);
  return type <= ItemType::any_atomic || type == ItemType::string
             ? text
             : xpath3::Builder(variables(), nullptr).cast(text, {type});
}

ExprPtr RuleCompiler::compile_xpath3_let(const Let& let) {
  // Only a context that needs a let evaluates it.
  Scope lazy{.outer = let.scope, .is_global = let.is_global, .setting = {.is_conditional = true}};
  if (let.as_string)
    return compile(*let.element, *let.value, lazy, let.is_global ? Site::global : Site::rule, Use::text);
  return XsltInstructions(*this, *let.element).value_of_variable(*let.element, let.value, lazy);
}

ExprPtr RuleCompiler::compile_let(const Let& let) {
  if (let.is_global) {
    const auto given = options_.parameters.find(let.name);
    if (given != options_.parameters.end())
      return is_xpath3() ? parameter_value(let, given->second) : make::string(given->second);
  }
  if (is_xpath3()) return compile_xpath3_let(let);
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
  if (const ExprPtr text = xpath3::Builder(variables(), nullptr).text_of_document(*value))
    return xpath3::text_document(bind(name, text, scope));
  ExprPtr reference = variables().declare(value);
  (scope.is_global ? rule_set().globals : scope.bindings).push_back({reference->variable, name, value});
  return reference;
}

void RuleCompiler::declare_key(const std::string& name, const XmlNode& element, SourceText match,
                               SourceText use, Scope& scope) {
  keys_.emplace(name, Key{&element, std::move(match), std::move(use), &scope});
}

const KeyDefinition& RuleCompiler::definition_of(Key& key) {
  if (!key.definition) {
    key.definition = {compile(*key.element, key.match, *key.scope, Site::pattern, Use::value, true),
                      compile(*key.element, key.use, *key.scope, Site::key_use, Use::key, true)};
  }
  return *key.definition;
}

void RuleCompiler::define_keys() {
  for (auto& [name, key] : keys_) draft_.result.keys.emplace(name, definition_of(key));
}

void RuleCompiler::add_rule(Rule rule, const XmlNode& element) {
  ++draft_.written_rules;
  rule.place = element.place();
  rule.labels.has_own_id = !rule.id.empty();
  if (rule.id.empty()) rule.id = std::to_string(draft_.written_rules);
  // An assertion of an abstract rule comes by once for each use, and is no duplicate of itself.
  if (const XmlNode* first = draft_.rule_ids.emplace(rule.id, &element).first->second; first != &element) {
    warn(rule.place, fmt::format("the id '{}' already names the rule at {}:{}, so reports cannot tell them "
                                 "apart; give each its own",
                                 rule.id, first->file->path, first->line));
  }
  if (is_xpath3()) {
    show_errors_in_place(rule.message);
    for (Detail& detail : rule.details) {
      if (!detail.is_markup) show_errors_in_place(detail.text);
    }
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
  if (!functions_.is_writing_out() && warnings_.insert(message).second)
    rule_set().warnings.push_back(std::move(message));
}

void RuleCompiler::warn_of_unused_lets() {
  std::set<const XmlNode*> used;
  for (const Let& let : lets_) {
    // The default that --param replaced may have been the only user of another global.
    if (let.is_used || (let.is_global && !options_.parameters.empty())) used.insert(let.element);
  }
  for (const Let& let : lets_) {
    if (used.contains(let.element) || let.element->name != "let") continue;
    warn(let.element->place(),
         fmt::format("nothing uses this let; refer to it as ${}, or remove it", let.name));
  }
}

}  // namespace xcsl::plan
