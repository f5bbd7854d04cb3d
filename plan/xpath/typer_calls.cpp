#include <fmt/core.h>

#include <algorithm>

#include "plan/regex/regex.hpp"
#include "plan/xpath/make.hpp"
#include "plan/xpath/names.hpp"
#include "plan/xpath/signatures.hpp"
#include "plan/xpath/time_format.hpp"
#include "plan/xpath/typer.hpp"
#include "plan/xpath/xpath_error.hpp"

namespace xcsl::plan {
namespace {

using Kind = Expr::Kind;

void check_arity(const Syntax& call, std::size_t least, std::size_t most) {
  if (const auto error = arity_error(call.text, call.operands.size(), least, most))
    throw XPathError(call.begin, *error);
}

[[noreturn]] void unknown_function(const Syntax& call, const std::string& uri, std::string_view local) {
  std::vector<std::string> known = function_names(uri);
  if (uri.empty()) known.insert(known.end(), {"text", "node"});
  throw XPathError(call.begin, fmt::format("unknown function {}(){}", call.text, did_you_mean(local, known)));
}

}  // namespace

ExprPtr Typer::call(const Syntax& syntax) {
  const auto [prefixed, local] = resolve(syntax.text, syntax.begin);
  const std::string uri = prefixed.value_or("");
  if (const Signature* signature = find_signature(uri, local)) return listed_call(syntax, *signature);
  if (uri == exslt_strings && local == "replace") return plain_replace(syntax);
  if (ExprPtr rewritten = rewritten_call(syntax)) return rewritten;
  unknown_function(syntax, uri, local);
}

ExprPtr Typer::rewritten_call(const Syntax& syntax) {
  const std::string_view name = syntax.text;
  if (name == "key") return key(syntax);
  if (name == "document") return document(syntax);
  if (name == "current") return current(syntax);
  if (name == "true" || name == "false") {
    check_arity(syntax, 0, 0);
    return make::boolean(name == "true");
  }
  if (name == "exists" || name == "empty") {
    check_arity(syntax, 1, 1);
    // As in XPath 2.0, a scalar is one item, even an empty string.
    ExprPtr exists = make::per_branch(type(syntax.operands[0]), [](const ExprPtr& value) {
      return value->type == Type::nodes ? make::convert(value, Type::boolean, false) : make::boolean(true);
    });
    return name == "exists" ? exists : make::logical_not(exists);
  }
  return nullptr;
}

ExprPtr Typer::listed_call(const Syntax& syntax, const Signature& signature) {
  std::string parameters(signature.parameters);
  const std::size_t least = std::min(parameters.find_first_of("|+"), parameters.size());
  const bool repeats = parameters.ends_with('+');
  parameters.erase(least, 1);
  check_arity(syntax, least, repeats ? any_arity : parameters.size());

  const Function function = signature.function;
  if (function == Function::position || function == Function::last) return position(function);
  if (function == Function::node_set) return node_set(syntax);
  if (is_conversion(function)) {
    return make::convert(syntax.operands.empty() ? make::context() : type(syntax.operands[0]),
                         *signature.result, false);
  }
  std::vector<ExprPtr> arguments;
  for (std::size_t i = 0; i < syntax.operands.size(); ++i) {
    arguments.push_back(argument(syntax, i, parameters[std::min(i, parameters.size() - 1)]));
  }
  if (arguments.size() < parameters.size() && signature.fallback) {
    ExprPtr value =
        signature.fallback == "." ? make::context() : make::string(std::string(*signature.fallback));
    arguments.push_back(parameters.back() == 's' ? make::convert(value, Type::string) : value);
  }
  check_regex(syntax, function, arguments);
  if (function == Function::timestamp && arguments.size() > 1) check_time_format(syntax, *arguments[1]);
  // Only a first parameter takes more than one type.
  return make::per_branch(arguments.front(), [&](const ExprPtr& first) {
    std::vector<ExprPtr> operands = arguments;
    operands.front() = first;
    return make::call(function, signature.result.value_or(first->type), std::move(operands));
  });
}

ExprPtr Typer::argument(const Syntax& call, std::size_t index, char parameter) {
  const Syntax& syntax = call.operands[index];
  switch (parameter) {
    case 'N': return nodes(syntax, std::string(call.text) + "()");
    case 'k': return nodes_or_string(type(syntax));
    case 'd': return make::numeric(type(syntax));
    case 'b': return make::convert(type(syntax), Type::boolean);
    case 'n': return make::convert(type(syntax), Type::number);
    default: return make::convert(type(syntax), Type::string);
  }
}

ExprPtr Typer::position(Function function) const {
  if (open_predicates_ > 0) return make::call(function, Type::number, {});
  if (site_ != Site::rule) return make::number(1);
  return function == Function::last ? make::sibling_count() : make::sibling_position();
}

ExprPtr Typer::current(const Syntax& syntax) const {
  check_arity(syntax, 0, 0);
  if (site_ != Site::key_use) return make::node({.kind = Kind::current, .type = Type::nodes});
  if (open_predicates_ == 0) return make::context();
  throw XPathError(syntax.begin, "current() inside a predicate of a key's 'use' is not supported");
}

// key(name, v) is `let $k := v return //match[use = $k]`, where both sides compare as strings.
ExprPtr Typer::key(const Syntax& syntax) {
  check_arity(syntax, 2, 2);
  const std::string name = constant_argument(syntax, 0, "the name of a key");
  const std::vector<KeyDefinition> definitions =
      find_key_or_fail(environment_, name, syntax.operands[0].begin);
  return make::per_branch(argument(syntax, 1, 'k'), [&](const ExprPtr& value) {
    const ExprPtr probe = environment_.variables().declare(value);
    std::vector<ExprPtr> found;
    found.reserve(definitions.size());
    for (const auto& [match, use] : definitions) {
      found.push_back(make::where(match, make::compare(Comparison::equal, use, probe)));
    }
    return make::node({.kind = Kind::let,
                       .type = Type::nodes,
                       .operands = {value, make::joined(Kind::set_union, std::move(found))},
                       .text = name,
                       .variable = probe->variable});
  });
}

// EXSLT's str:replace() of one string is replace() with the flag that makes its pattern plain text.
ExprPtr Typer::plain_replace(const Syntax& syntax) {
  check_arity(syntax, 3, 3);
  const std::string sought = constant_argument(syntax, 1, "what str:replace() looks for");
  if (sought.empty())
    throw XPathError(syntax.operands[1].begin, "str:replace() cannot look for an empty string");
  return make::call(
      Function::replace, Type::string,
      {argument(syntax, 0, 's'), make::string(sought), argument(syntax, 2, 's'), make::string("q")});
}

ExprPtr Typer::node_set(const Syntax& syntax) {
  return make::per_branch(argument(syntax, 0, 'k'), [&](const ExprPtr& value) {
    if (value->type == Type::nodes) return value;
    if (environment_.variables().resolve(*value).stands_for_markup) {
      throw XPathError(syntax.operands[0].begin,
                       "a let with elements in it holds only their text; put them in a file, and read that "
                       "with document()");
    }
    return make::call(Function::node_set, Type::nodes, {value});
  });
}

ExprPtr Typer::document(const Syntax& syntax) {
  check_arity(syntax, 1, 1);
  const std::string reference = constant_argument(syntax, 0, "the file of document()");
  return make::node({.kind = Kind::document,
                     .type = Type::nodes,
                     .text = reference,
                     .document = environment_.add_document(reference, syntax.operands[0].begin)});
}

std::string Typer::constant_argument(const Syntax& call, std::size_t index, std::string_view what) {
  const ExprPtr written = type(call.operands[index]);
  const Expr& value = environment_.variables().resolve(*written);
  if (value.kind == Kind::string) return value.text;
  throw XPathError(call.operands[index].begin, not_a_constant(what));
}

void Typer::check_time_format(const Syntax& call, const Expr& format) {
  const Expr& value = environment_.variables().resolve(format);
  if (value.kind != Kind::string) return;
  if (const auto error = time_format_error(value.text)) throw XPathError(call.operands[1].begin, *error);
}

void Typer::check_regex(const Syntax& call, Function function, const std::vector<ExprPtr>& arguments) {
  const bool is_exslt = function == Function::regexp_test || function == Function::regexp_match ||
                        function == Function::regexp_replace;
  if (!is_exslt && function != Function::matches && function != Function::replace) return;
  const Expr& pattern = environment_.variables().resolve(*arguments[1]);
  const Expr& flags = environment_.variables().resolve(*arguments[function == Function::replace ? 3 : 2]);
  if (pattern.kind != Kind::string || flags.kind != Kind::string) return;
  const auto error =
      regex_error(pattern.text, flags.text, is_exslt ? RegexDialect::exslt : RegexDialect::xpath);
  if (error) throw XPathError(call.operands[1].begin, *error);
}

}  // namespace xcsl::plan
