#include "plan/rules/xslt_functions.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "plan/rules/xslt_instructions.hpp"
#include "plan/xpath/text.hpp"

namespace xcsl::plan {
namespace {

constexpr std::uint32_t largest_written_out = 4000;
constexpr std::uint32_t deepest_written_out = 120;
constexpr std::size_t longest_chain_of_calls = 100;

std::string expanded_name(const std::string& uri, std::string_view local) {
  return fmt::format("{{{}}}{}", uri, local);
}

Scope scope_of_body(Scope& globals) {
  return {.outer = &globals, .setting = {.focus = xpath3::Focus{}, .is_conditional = true}};
}

/// Undoes something also when a let that is not compiled yet interrupts a function.
template <class Action>
struct AtExit {
  Action action;
  ~AtExit() { action(); }
};
template <class Action>
AtExit(Action) -> AtExit<Action>;

}  // namespace

void XsltFunctions::declare(const XmlNode& element, const std::string& uri, std::string_view local,
                            Scope& globals) {
  std::vector<UserFunction>& functions = compiler_.rule_set().functions;
  Declared function{&element, &globals, element.all("param"), functions.size()};
  const std::string name = expanded_name(uri, local);
  for (auto [other, end] = declared_.equal_range(name); other != end; ++other) {
    if (other->second.element == &element) return;
    if (other->second.parameters.size() == function.parameters.size()) {
      fail(element.place(),
           fmt::format("{}() is already defined at {}:{}; choose another name", element.value("name"),
                       other->second.element->file->path, other->second.element->line));
    }
  }
  functions.push_back({element.value("name")});
  declared_.emplace(name, std::move(function));
}

bool XsltFunctions::has(const std::string& uri, std::string_view local) const {
  return declared_.contains(expanded_name(uri, local));
}

SequenceType XsltFunctions::declared_type(const XmlNode& element) const {
  const SourceText* type = element.find("as");
  return type != nullptr ? compiler_.sequence_type(element, *type) : xpath3::any_items;
}

ExprPtr XsltFunctions::body(const Declared& function, std::span<const ExprPtr> arguments, std::size_t bound,
                            Scope& scope) {
  const XmlNode& element = *function.element;
  XsltInstructions instructions(compiler_, element);
  if (bound < arguments.size()) {
    return instructions.with_variable(
        std::string(trim(function.parameters[bound]->require("name").str())), arguments[bound], scope,
        [&](Scope& inner) { return body(function, arguments, bound + 1, inner); });
  }
  const XmlNode* const first =
      function.parameters.empty() ? element.children.data() : function.parameters.back() + 1;
  const ExprPtr result =
      instructions.content({first, element.children.data() + element.children.size()}, scope);
  return instructions.as_declared(result, element, fmt::format("the result of {}()", element.value("name")),
                                  "XTTE0780");
}

void XsltFunctions::compile(Declared& function) {
  const auto compiled = [&]() -> UserFunction& { return compiler_.rule_set().functions[function.index]; };
  if (compiled().body) return;
  if (const auto open = std::ranges::find(being_compiled_, &function); open != being_compiled_.end()) {
    std::for_each(open, being_compiled_.end(), [](Declared* each) { each->is_recursive = true; });
    return;
  }
  if (being_compiled_.size() == longest_chain_of_calls)
    fail(function.element->place(),
         fmt::format("more than {} functions call each other in a chain", longest_chain_of_calls));
  being_compiled_.push_back(&function);
  const AtExit leave{[this] { being_compiled_.pop_back(); }};
  std::vector<ExprPtr> parameters;
  compiled().parameters.clear();
  for (const XmlNode* parameter : function.parameters) {
    const ExprPtr unknown = xpath3::typed(xpath3::empty_sequence(), xpath3::any_items);
    parameters.push_back(
        compiler_.variables().declare_local(unknown, Type::items, declared_type(*parameter)));
    compiled().parameters.push_back(parameters.back()->variable);
  }
  Scope scope = scope_of_body(*function.globals);
  compiled().body = xpath3::boxed(body(function, parameters, 0, scope));
}

void XsltFunctions::check_uncalled() {
  const std::size_t documents_read = compiler_.rule_set().documents.size();
  for (auto& [name, function] : declared_) {
    try {
      compile(function);
    } catch (const RulesError& error) {
      const std::string_view cause = error.what();
      compiler_.warn(function.element->place(),
                     fmt::format("no active rule calls {}(), which could not run: {}",
                                 function.element->value("name"), cause.substr(0, cause.find('\n'))));
    }
  }
  compiler_.rule_set().documents.resize(documents_read);
}

ExprPtr XsltFunctions::call(const std::string& uri, std::string_view local, std::vector<ExprPtr> arguments) {
  const auto [first, last] = declared_.equal_range(expanded_name(uri, local));
  const auto found = std::find_if(
      first, last, [&](const auto& entry) { return entry.second.parameters.size() == arguments.size(); });
  if (found == last) return nullptr;
  Declared& function = found->second;
  compile(function);

  ++calls_written_out_;
  const AtExit leave{[this] { --calls_written_out_; }};
  for (std::size_t index = 0; index < arguments.size(); ++index) {
    const XmlNode& parameter = *function.parameters[index];
    const std::string user =
        fmt::format("${} of {}()", parameter.value("name"), function.element->value("name"));
    arguments[index] =
        XsltInstructions(compiler_, parameter).as_declared(arguments[index], parameter, user, "XPTY0004");
  }
  const ExprPtr by_itself = compiler_.rule_set().functions[function.index].body;
  if (!function.is_recursive && by_itself->size <= largest_written_out &&
      by_itself->depth <= deepest_written_out) {
    Scope scope = scope_of_body(*function.globals);
    return body(function, arguments, 0, scope);
  }
  for (ExprPtr& argument : arguments) argument = xpath3::boxed(argument);
  return make::node({.kind = Expr::Kind::apply,
                     .type = Type::items,
                     .operands = std::move(arguments),
                     .text = function.element->value("name"),
                     .callee = function.index,
                     .sequence = declared_type(*function.element)});
}

}  // namespace xcsl::plan
