#include "plan/xpath3/typer.hpp"

#include <fmt/format.h>

#include "plan/xpath/inspect.hpp"
#include "plan/xpath/names.hpp"
#include "plan/xpath/parser.hpp"
#include "plan/xpath/signatures.hpp"
#include "plan/xpath/text.hpp"
#include "plan/xpath/xpath_error.hpp"
#include "plan/xpath3/library.hpp"

namespace xcsl::plan::xpath3 {
namespace {

using Form = Syntax::Kind;

Focus focus_at(Site site) {
  if (site == Site::rule) {
    return {make::context(), [] { return typed(make::sibling_position(), {ItemType::integer}); },
            [] { return typed(make::sibling_count(), {ItemType::integer}); }};
  }
  const LazyExpr one = [] { return small_integer(1); };
  return {make::context(), one, one};
}

std::optional<std::string> standard_namespace(std::string_view prefix) {
  // Schematron's usual processors bind xsd too, and published schemas rely on it.
  if (prefix == "xs" || prefix == "xsd") return std::string(schema_namespace);
  if (prefix == "fn") return std::string(functions_namespace);
  return prefix == "math" ? std::optional(std::string(math_namespace)) : std::nullopt;
}

void note_calls(const Syntax& syntax, bool& has_new, bool& has_unknown) {
  if (syntax.kind == Form::call && syntax.name.find(':') == std::string_view::npos) {
    has_unknown = has_unknown || !is_library_name(functions_namespace, syntax.name);
    has_new = has_new || !has_xpath1_function(syntax.name);
  }
  has_new = has_new || (syntax.kind == Form::call && syntax.name.starts_with("xs:"));
  for (const Syntax& part : syntax.operands) note_calls(part, has_new, has_unknown);
  for (const Syntax& part : syntax.predicates) note_calls(part, has_new, has_unknown);
}

}  // namespace

bool needs_xpath3(std::string_view source) {
  bool has_new = false;
  bool has_unknown = true;
  try {
    const Syntax syntax = parse_expression(source);
    has_unknown = false;
    note_calls(syntax, has_new, has_unknown);
    parse_xpath(source);
  } catch (const XPathError&) {
    has_new = true;
  }
  return has_new && !has_unknown;
}

Typer::Typer(std::string source, Environment& environment, Setting setting)
    : source_(std::make_shared<const std::string>(std::move(source))),
      environment_(environment),
      setting_(std::move(setting)),
      builder_(
          environment.variables(),
          [this](const std::string& cause, bool is_certain) { note_mistake(cause, is_certain); },
          setting_.node_types),
      focus_(setting_.focus ? *setting_.focus : focus_at(setting_.site)) {
  if (setting_.focus) current_ = focus_.item;
  if (!setting_.focus && setting_.site <= Site::global)
    current_ = make::node({.kind = Expr::Kind::current, .type = Type::nodes});
}

ExprPtr Typer::run(const std::function<ExprPtr(Builder&, const ExprPtr&)>& finish) {
  const Syntax syntax = parse_expression(*source_);
  if (setting_.site == Site::pattern) return finish(builder_, pattern(syntax));
  const ExprPtr value = finish(builder_, type(syntax, setting_.is_test));
  return value->kind == Expr::Kind::string ? value : make::located(value, source_, syntax.begin, syntax.end);
}

TypeTest Typer::run_as_type() { return type_test(parse_sequence_type(*source_)); }

void Typer::note_mistake(const std::string& cause, bool is_certain) {
  if (is_in_library_) return;
  if (is_certain && !setting_.is_conditional) throw XPathError(offset_, cause);
  environment_.warn(offset_, fmt::format("{}; each context that gets here is a violation", cause));
}

ExprPtr Typer::guarded(const LazyExpr& part) {
  const Override is_conditional(setting_.is_conditional, true);
  return part();
}

ExprPtr Typer::type(const Syntax& syntax, bool is_condition) {
  if (is_in_library_) return build(syntax, is_condition);
  const Override offset(offset_, syntax.begin);
  return make::located(build(syntax, is_condition), source_, syntax.begin, syntax.end);
}

ExprPtr Typer::context_item() {
  if (focus_.item) return focus_.item;
  note_mistake(setting_.node_types != nullptr
                   ? "this assertion has no context item; write $value (XPDY0002)"
                   : "a function has no context item; pass the node as an argument (XPDY0002)",
               true);
  return raise("XPDY0002", "a function has no context item");
}

ExprPtr Typer::build(const Syntax& syntax, bool is_condition) {
  const std::vector<Syntax>& parts = syntax.operands;
  std::vector<ExprPtr> operands;
  switch (syntax.kind) {
    case Form::number: return number_literal(syntax.name);
    case Form::string: return make::string(syntax.text);
    case Form::variable: return variable(syntax);
    case Form::context: return context_item();
    case Form::root: return root();
    case Form::step: return step(syntax);
    case Form::filter: return filter(type(parts[0]), syntax);
    case Form::path: return path(syntax);
    case Form::call: return call(syntax);
    case Form::map:
      return builder_.map(type(parts[0]), [&](const Focus& each) {
        const Override focus(focus_, each);
        return guarded([&] { return type(parts[1]); });
      });
    case Form::conditional: {
      const ExprPtr holds = condition(parts[0]);
      const Override is_conditional(setting_.is_conditional, true);
      const ExprPtr then = is_condition ? condition(parts[1]) : type(parts[1]);
      return choose(holds, then, is_condition ? condition(parts[2]) : type(parts[2]));
    }
    case Form::for_each:
    case Form::let:
    case Form::some:
    case Form::every: return binding(syntax);
    case Form::logical_or:
    case Form::logical_and:
      for (const Syntax& part : parts)
        operands.push_back(operands.empty() ? condition(part) : guarded([&] { return condition(part); }));
      return make::joined(syntax.kind == Form::logical_or ? Expr::Kind::logical_or : Expr::Kind::logical_and,
                          std::move(operands));
    case Form::set_union:
      for (const Syntax& part : parts) operands.push_back(builder_.nodes_for(type(part), "'|'"));
      return make::joined(Expr::Kind::set_union, std::move(operands));
    case Form::sequence:
    case Form::concatenation:
      for (const Syntax& part : parts) operands.push_back(type(part));
      return syntax.kind == Form::sequence ? sequence(std::move(operands)) : concatenation(operands, "'||'");
    case Form::minus:
    case Form::plus: return builder_.signed_number(type(parts[0]), syntax.kind == Form::minus);
    case Form::instance_of: return builder_.instance_of(type(parts[0]), type_test(syntax));
    case Form::treat: return builder_.treat(type(parts[0]), type_test(syntax), "'treat as'", "XPDY0050");
    case Form::castable:
    case Form::cast: return cast(type(parts[0]), type_test(syntax).type, syntax.kind == Form::castable);
    default: return binary(syntax, is_condition);
  }
}

ExprPtr Typer::binary(const Syntax& syntax, bool is_condition) {
  const ExprPtr left = type(syntax.operands[0]);
  const ExprPtr right = type(syntax.operands[1]);
  switch (syntax.kind) {
    case Form::general_comparison: return builder_.general_comparison(syntax.comparison, left, right);
    case Form::value_comparison:
      return builder_.value_comparison(syntax.comparison, left, right, is_condition);
    case Form::node_comparison: return builder_.node_comparison(syntax.comparison, left, right, is_condition);
    case Form::arithmetic: return builder_.arithmetic(syntax.arithmetic, left, right);
    case Form::integer_division: return builder_.arithmetic(std::nullopt, left, right);
    case Form::range: {
      const auto bound = [&](const ExprPtr& value) {
        return boxed(builder_.converted(value, {ItemType::integer, true}, "'to'"));
      };
      return builtin("range", Type::items, {ItemType::integer, true, true}, {bound(left), bound(right)});
    }
    default: {
      const bool intersects = syntax.kind == Form::intersection;
      const std::string user = intersects ? "'intersect'" : "'except'";
      return make::call(intersects ? Function::set_intersection : Function::set_difference, Type::nodes,
                        {builder_.nodes_for(left, user), builder_.nodes_for(right, user)});
    }
  }
}

ExprPtr Typer::binding(const Syntax& syntax) {
  const ExprPtr value =
      syntax.kind == Form::let ? guarded([&] { return type(syntax.operands[0]); }) : type(syntax.operands[0]);
  const OfValue body = [&](const ExprPtr& reference) {
    bound_.emplace_back(variable_key(syntax), reference);
    const Override is_conditional(setting_.is_conditional,
                                  setting_.is_conditional || syntax.kind != Form::let);
    ExprPtr result = syntax.kind >= Form::some ? condition(syntax.operands[1]) : type(syntax.operands[1]);
    bound_.pop_back();
    return result;
  };
  switch (syntax.kind) {
    case Form::for_each: return builder_.for_each(value, body);
    case Form::let: return builder_.let(value, body);
    case Form::some: return builder_.some(value, body);
    default: return builder_.every(value, body);
  }
}

std::string Typer::variable_key(const Syntax& syntax) {
  const Name name = resolve(syntax.name, syntax.begin, "");
  return name.uri->empty() ? std::string(name.local) : fmt::format("Q{{{}}}{}", *name.uri, name.local);
}

ExprPtr Typer::variable(const Syntax& syntax) {
  const std::string key = variable_key(syntax);
  for (auto bound = bound_.rbegin(); bound != bound_.rend(); ++bound) {
    if (bound->first == key) return bound->second;
  }
  if (ExprPtr found = environment_.find_variable(syntax.name)) return found;
  std::vector<std::string> known = environment_.variable_names();
  for (const auto& bound : bound_) known.push_back(bound.first);
  throw XPathError(syntax.begin, fmt::format("{} (XPST0008)", unknown_variable(syntax.name, known)));
}

ExprPtr Typer::concatenation(const std::vector<ExprPtr>& parts, const std::string& user) {
  std::vector<ExprPtr> texts;
  texts.reserve(parts.size());
  for (const ExprPtr& part : parts)
    texts.push_back(as_string(builder_.converted(part, {ItemType::any_atomic, true}, user)));
  const ExprPtr joined = make::call(Function::concat, Type::string, std::move(texts));
  const std::optional<std::string> constant = builder_.constant_text(*joined);
  return constant ? make::string(*constant) : joined;
}

ExprPtr Typer::cast(const ExprPtr& value, const SequenceType& type, bool only_asks) {
  if (type.item == ItemType::any_atomic || type.item == ItemType::notation)
    throw XPathError(offset_, fmt::format("nothing can be cast to {}, which is abstract (XPST0080)",
                                          type_name(type.item)));
  // The prefixes are known only here.
  if (const std::optional<std::string> text =
          type.item == ItemType::qname ? builder_.constant_text(*value) : std::nullopt) {
    const std::string name(trim(*text));
    const std::size_t colon = name.find(':');
    std::optional<std::string> uri = environment_.default_namespace().value_or("");
    if (colon != std::string::npos) uri = environment_.namespace_uri(name.substr(0, colon));
    if (uri && !name.empty() && qualified_name_length(name) == name.size()) {
      return only_asks
                 ? make::boolean(true)
                 : builtin("QName", Type::items, {ItemType::qname}, {make::string(*uri), make::string(name)});
    }
  }
  return only_asks ? builder_.castable(value, type) : builder_.cast(value, type);
}

TypeTest Typer::type_test(const Syntax& syntax) {
  TypeTest test{syntax.type};
  if (!syntax.name.empty()) test.type.item = atomic_type(syntax.name, syntax.test.offset);
  if (test.type.item == ItemType::node && syntax.test.kind)
    test.nodes = node_test(syntax.test, test.predicates);
  return test;
}

ItemType Typer::atomic_type(std::string_view name, std::size_t offset) {
  const Name resolved = resolve(name, offset, environment_.default_namespace().value_or(""));
  const std::optional<ItemType> found = find_atomic_type(resolved.local);
  if (found && resolved.uri == schema_namespace) return *found;
  const std::string advice = found ? fmt::format("; write xs:{}", resolved.local)
                                   : did_you_mean(resolved.local, atomic_type_names());
  throw XPathError(offset, fmt::format("{} is not an atomic type{} (XPST0051)", name, advice));
}

Typer::Name Typer::resolve(std::string_view name, std::size_t offset,
                           std::optional<std::string> default_uri) {
  if (name.starts_with("Q{"))
    return {collapse_space(name.substr(2, name.find('}') - 2)), name.substr(name.find('}') + 1)};
  const std::size_t colon = name.find(':');
  if (colon == std::string_view::npos) return {name == "*" ? std::nullopt : std::move(default_uri), name};
  const std::string_view prefix = name.substr(0, colon);
  if (prefix == "*") return {std::nullopt, name.substr(colon + 1)};
  std::optional<std::string> uri =
      is_in_library_ && prefix != "xml" ? std::nullopt : environment_.namespace_uri(prefix);
  if (!uri) uri = standard_namespace(prefix);
  if (!uri) {
    throw XPathError(offset, fmt::format("the prefix '{}' is not declared{} (XPST0081)", prefix,
                                         environment_.prefix_remedy(prefix)));
  }
  return {std::move(uri), name.substr(colon + 1)};
}

}  // namespace xcsl::plan::xpath3
