#include <fmt/format.h>

#include <filesystem>

#include "plan/regex/regex.hpp"
#include "plan/xml/uri.hpp"
#include "plan/xpath/inspect.hpp"
#include "plan/xpath/names.hpp"
#include "plan/xpath/signatures.hpp"
#include "plan/xpath/text.hpp"
#include "plan/xpath/xpath_error.hpp"
#include "plan/xpath3/library.hpp"
#include "plan/xpath3/typer.hpp"

namespace xcsl::plan::xpath3 {
namespace {

constexpr std::string_view codepoint_collation = "http://www.w3.org/2005/xpath-functions/collation/codepoint";
constexpr std::string_view other_collations =
    "only the Unicode codepoint collation is supported; compare lower-case() or normalize-unicode() instead";
constexpr std::string_view own_prefix = "own_";

void require_arity(const Syntax& call, std::size_t least, std::size_t most) {
  if (const auto error = arity_error(call.name, call.operands.size(), least, most))
    throw XPathError(call.begin, *error + " (XPST0017)");
}

SequenceType result_type(std::string_view result, const std::vector<ExprPtr>& arguments) {
  SequenceType type = parse_library_type(result == "count" ? "integer" : result);
  const SequenceType first = arguments.empty() ? SequenceType{} : type_of(*arguments[0]);
  if (result.starts_with("same")) return {first.item, true, first.may_be_many};
  if (result.starts_with("number")) type.item = arithmetic_type(first.item);
  if (result == "item*") type.item = common_base(first.item, type_of(*arguments.back()).item);
  if (result == "extreme")
    return {first.item == ItemType::untyped ? ItemType::double_ : first.item, first.may_be_empty};
  if (result == "total") {
    const SequenceType zero = arguments.size() > 1 ? type_of(*arguments[1]) : SequenceType{ItemType::integer};
    return {common_base(arithmetic_type(first.item), first.may_be_empty ? zero.item : ItemType::none),
            zero.may_be_empty};
  }
  if (result.ends_with('~'))
    type.may_be_empty =
        std::ranges::any_of(arguments, [](const ExprPtr& each) { return type_of(*each).may_be_empty; });
  return type;
}

Type form_of(std::string_view result) {
  if (result == "string") return Type::string;
  return result == "boolean"                       ? Type::boolean
         : result == "double" || result == "count" ? Type::number
                                                   : Type::items;
}

/// A key's pattern, from another root.
ExprPtr rerooted(const ExprPtr& pattern, const ExprPtr& root) {
  if (pattern->kind == Expr::Kind::root) return root;
  Expr copy = *pattern;
  const bool is_path = copy.kind == Expr::Kind::step || copy.kind == Expr::Kind::filter;
  for (ExprPtr& operand : std::span(copy.operands).first(is_path ? 1 : copy.operands.size()))
    operand = rerooted(operand, root);
  return make::node(std::move(copy));
}

/// Whether a definition has one variable, which it uses once and in the focus of the call.
bool is_simple_use(std::string_view definition) {
  return std::ranges::count(definition, '$') == 1 && definition.find_first_of("![/") > definition.find('$');
}

bool is_empty_list(const Syntax& syntax) {
  return syntax.kind == Syntax::Kind::sequence && syntax.operands.empty();
}

bool is_file(const std::optional<std::string>& path) {
  std::error_code ignored;
  return path && std::filesystem::exists(*path, ignored) && !std::filesystem::is_directory(*path, ignored);
}

}  // namespace

ExprPtr Typer::call(const Syntax& syntax) {
  if (is_in_library_ && syntax.name.starts_with(own_prefix))
    return own_call(syntax.name.substr(own_prefix.size()), syntax);
  const Name name = resolve(syntax.name, syntax.test.offset, std::string(functions_namespace));
  const std::size_t arity = syntax.operands.size();
  if (const std::optional<ItemType> target =
          name.uri == schema_namespace ? find_atomic_type(name.local) : std::nullopt) {
    require_arity(syntax, 1, 1);
    return cast(type(syntax.operands[0]), {*target, true}, false);
  }
  if (ExprPtr special = name.uri == functions_namespace ? special_call(name.local, syntax) : nullptr)
    return special;
  if (name.uri == exslt_common && name.local == "node-set" && arity == 1) return type(syntax.operands[0]);
  const std::vector<const LibraryFunction*> candidates = find_functions(*name.uri, name.local);
  for (const LibraryFunction* function : candidates) {
    if (const auto [least, most] = arity_of(*function); arity >= least && arity <= most)
      return library_call(*function, syntax);
  }
  if (name.local == "sort" && arity == 3)
    throw XPathError(syntax.begin, "function items are not supported; sort the keys themselves (XPST0017)");
  if (!candidates.empty())
    require_arity(syntax, arity_of(*candidates[0]).first, arity_of(*candidates[0]).second);
  if (!environment_.has_function(*name.uri, name.local)) refuse_call(syntax, name);
  std::vector<ExprPtr> arguments = typed_operands(syntax);
  if (ExprPtr result = environment_.call_function(*name.uri, name.local, std::move(arguments))) return result;
  throw XPathError(syntax.begin, fmt::format("no xsl:function {} has {} parameter{} (XPST0017)", syntax.name,
                                             arity, arity == 1 ? "" : "s"));
}

std::vector<ExprPtr> Typer::typed_operands(const Syntax& syntax) {
  std::vector<ExprPtr> operands;
  operands.reserve(syntax.operands.size());
  for (const Syntax& operand : syntax.operands) operands.push_back(type(operand));
  return operands;
}

void Typer::refuse_call(const Syntax& syntax, const Name& name) const {
  if (const std::string_view why = why_unsupported(*name.uri, name.local); !why.empty())
    throw XPathError(syntax.begin, fmt::format("{}() is not supported: {} (XPST0017)", syntax.name, why));
  std::string advice =
      did_you_mean(name.local, name.uri == schema_namespace ? atomic_type_names() : library_names(*name.uri));
  if (syntax.name == "decimal") advice = "; write xs:decimal()";
  if (syntax.name == "sum-decimal") advice = "; write sum(path/xs:decimal(.))";
  throw XPathError(syntax.begin, fmt::format("unknown function {}(){} (XPST0017)", syntax.name, advice));
}

ExprPtr Typer::special_call(std::string_view name, const Syntax& syntax) {
  const std::string user = fmt::format("{}()", name);
  const auto only_argument = [&](bool is_condition = false) {
    require_arity(syntax, 1, 1);
    return type(syntax.operands[0], is_condition);
  };
  if (name == "not" || name == "boolean")
    return name == "not" ? make::logical_not(as_condition(only_argument(true)))
                         : as_condition(only_argument(true));
  if (name == "exists" || name == "count")
    return name == "exists" ? exists(only_argument()) : count(only_argument());
  if (name == "zero-or-one")
    return builder_.treat(only_argument(), {{ItemType::item, true}}, user, "FORG0003");
  if (name == "one-or-more")
    return builder_.treat(only_argument(), {{ItemType::item, false, true}}, user, "FORG0004");
  if (name == "exactly-one") return builder_.treat(only_argument(), {{ItemType::item}}, user, "FORG0005");
  if (name == "string" || name == "number") {
    require_arity(syntax, 0, 1);
    const ExprPtr value = builder_.converted(syntax.operands.empty() ? context_item() : only_argument(),
                                             {ItemType::any_atomic, true}, user);
    if (name == "string" || value->type == Type::number)
      return name == "string" ? as_string(value) : as_double(value);
    const ItemType known = type_of(*value).item;
    if (is_textual(known) && known != ItemType::any_uri)
      return make::call(Function::read_double, Type::number, {as_string(value)});
    return builtin("number", Type::number, {ItemType::double_}, {boxed(value)});
  }
  if (name == "concat") {
    require_arity(syntax, 2, any_arity);
    std::vector<ExprPtr> parts = typed_operands(syntax);
    return concatenation(parts, user);
  }
  if (name == "key") return key(syntax);
  if (name == "document") return documents(syntax);
  if (name == "doc" || name == "doc-available")
    return document(builder_.converted(only_argument(), {ItemType::string, true}, user), nullptr,
                    name != "doc");
  if (name == "unparsed-text" || name == "unparsed-text-available")
    return unparsed_text(syntax, name != "unparsed-text");
  if (name == "unparsed-text-lines") {
    return defined_call(R"(if ($a) then tokenize(replace($a, '(\r\n|\r|\n)$', ''), '\r\n|\r|\n') else ())",
                        std::array{unparsed_text(syntax, false)}, 0);
  }
  if (name == "regex-group") {
    const ExprPtr number = argument(only_argument(), "integer", user);
    if (!setting_.regex_groups) return make::string("");
    return as_string(
        builtin("item-at", Type::items, {ItemType::string, true},
                {setting_.regex_groups, make::arithmetic(Arithmetic::add, number, make::number(2))}));
  }
  if (name == "system-property" || name == "function-available") {
    require_arity(syntax, 1, name == "system-property" ? 1 : 2);
    const std::string asked = constant_argument(syntax, 0, fmt::format("the argument of {}", user));
    if (name == "system-property")
      return make::string(asked.ends_with(":version")  ? "3.0"
                          : asked.ends_with(":vendor") ? "xcsl-stream"
                                                       : "");
    const Name function = resolve(asked, syntax.begin, std::string(functions_namespace));
    return make::boolean(function.uri && (is_library_name(*function.uri, function.local) ||
                                          environment_.has_function(*function.uri, function.local)));
  }
  ExprPtr result;
  if (name == "true" || name == "false") result = make::boolean(name == "true");
  if (name == "static-base-uri")
    result = text_as(make::string(file_uri(environment_.base_file())), ItemType::any_uri);
  if (name == "position" || name == "last")
    result = !focus_.item ? context_item() : name == "position" ? focus_.position() : focus_.size();
  if (name == "current") {
    result = current_         ? current_
             : setting_.focus ? raise("XTDE1360", "a function has no current node")
                              : nullptr;
    if (!result)
      throw XPathError(
          syntax.begin,
          "here current() is supported only in a predicate of a pattern's last step; move this test there");
  }
  if (result) require_arity(syntax, 0, 0);
  return result;
}

ExprPtr Typer::argument(const ExprPtr& value, std::string_view parameter, const std::string& user) {
  if (parameter == "text" || parameter == "collation") return builder_.text_for(value, user);
  const SequenceType type = parse_library_type(parameter);
  if (type.item == ItemType::node && !type.may_be_many) return builder_.nodes_for(value, user, type);
  ExprPtr converted = builder_.converted(value, type, user);
  if (parameter == "string") return as_string(converted);
  return parameter == "double" || parameter == "integer" ? as_double(converted) : converted;
}

ExprPtr Typer::library_call(const LibraryFunction& function, const Syntax& syntax) {
  const bool is_defined = function.code.starts_with('=');
  const std::string user = fmt::format("{}()", function.name);
  std::vector<ExprPtr> arguments;
  ExprPtr collation;
  bool takes_context = false;
  for (const std::string& parameter : split_words(function.parameters)) {
    takes_context = takes_context || parameter == ".";
    const bool is_given = arguments.size() < syntax.operands.size();
    if (parameter == "|" || parameter == "." || (!is_given && !takes_context)) continue;
    const ExprPtr value =
        argument(is_given ? type(syntax.operands[arguments.size()]) : context_item(), parameter, user);
    const bool is_plain = parameter == "text" || parameter == "string" || parameter == "double" ||
                          parameter == "integer" || parameter == "node?";
    parameter == "collation" ? void(collation = value)
                             : arguments.push_back(is_plain || is_defined ? value : boxed(value));
  }
  ExprPtr result;
  if (is_defined) {
    result = defined_call(function.code.substr(1), arguments, 0);
  } else if (function.name == "matches" || function.name == "replace" ||
             (function.name == "tokenize" && arguments.size() > 1)) {
    result = pattern_call(function, syntax, std::move(arguments));
  } else if (function.function == Function::namespace_uri) {
    result = text_as(make::call(function.function, Type::string, std::move(arguments)), ItemType::any_uri);
  } else {
    const SequenceType type = result_type(function.result, arguments);
    const std::string_view code =
        function.code.empty() ? function.name.substr(function.name.find(':') + 1) : function.code;
    result = function.function == Function::builtin
                 ? builtin(std::string(code), form_of(function.result), type, std::move(arguments))
                 : typed(make::call(function.function, form_of(function.result), std::move(arguments)), type);
  }
  if (!collation) return result;
  const std::optional<std::string> named = builder_.constant_text(*collation);
  if (named == codepoint_collation || (function.name == "sort" && is_empty_list(syntax.operands.back())))
    return result;
  if (named) throw XPathError(syntax.operands.back().begin, fmt::format("{} (FOCH0002)", other_collations));
  return choose(make::compare(Comparison::equal, collation, make::string(std::string(codepoint_collation))),
                result, raise("FOCH0002", std::string(other_collations)));
}

/// The first `bound` arguments have their variables already.
ExprPtr Typer::defined_call(std::string_view definition, std::span<const ExprPtr> arguments,
                            std::size_t bound) {
  if (bound == arguments.size()) {
    const Override is_in_library(is_in_library_, true);
    return type(parse_expression(definition));
  }
  const std::string name(1, static_cast<char>('a' + bound));
  const OfValue rest = [&](const ExprPtr& value) {
    bound_.emplace_back(name, value);
    ExprPtr result = defined_call(definition, arguments, bound + 1);
    bound_.pop_back();
    return result;
  };
  // Without a variable in between, `empty(a)` is just `not(a)`.
  return is_simple_use(definition) ? rest(arguments[bound]) : builder_.let(arguments[bound], rest);
}

ExprPtr Typer::own_call(std::string_view name, const Syntax& syntax) {
  std::vector<ExprPtr> arguments = typed_operands(syntax);
  if (name == "language-matches")
    return make::call(Function::language_matches, Type::boolean, std::move(arguments));
  if (name == "id") return make::call(Function::id, Type::nodes, std::move(arguments));
  if (name == "is-idref")
    return tree_function("is-idref", Type::boolean, {ItemType::boolean}, {boxed(arguments[0])});
  if (name == "serialize") return make::call(Function::serialize, Type::string, {as_nodes(arguments[0])});
  if (name == "base-uri") {
    return builtin("base-uri", Type::items, {ItemType::any_uri, true},
                   {make::call(Function::input_order, Type::number, {arguments[0]}), arguments[1]});
  }
  if (name == "sort-by")
    return builtin("sort-by", Type::items, type_of(*arguments[0]),
                   {boxed(arguments[0]), boxed(arguments[1])});
  if (name != "deep-equal")
    return tree_function(std::string(name), Type::nodes, {ItemType::node}, std::move(arguments));
  for (ExprPtr& value : arguments) {
    const ItemType known = type_of(*value).item;
    value =
        is_atomic(known) || known == ItemType::none
            ? boxed(value)
            : tree_function("fingerprints", Type::items, {ItemType::any_atomic, true, true}, {boxed(value)});
  }
  return builtin("deep-equal", Type::boolean, {ItemType::boolean}, std::move(arguments));
}

/// A pattern that is known now is checked now, and matches() then cannot fail.
ExprPtr Typer::pattern_call(const LibraryFunction& function, const Syntax& syntax,
                            std::vector<ExprPtr> arguments) {
  if (arguments.size() < arity_of(function).second) arguments.push_back(make::string(""));
  const std::optional<std::string> pattern = builder_.constant_text(*arguments[1]);
  const std::optional<std::string> flags = builder_.constant_text(*arguments.back());
  if (pattern && flags) {
    if (const auto error = regex_error(*pattern, *flags))
      throw XPathError(syntax.operands[1].begin, *error + " (FORX0002)");
    if (function.name == "matches")
      return make::call(Function::matches, Type::boolean,
                        {arguments[0], make::string(*pattern), make::string(*flags)});
  }
  return builtin(std::string(function.name), form_of(function.result), parse_library_type(function.result),
                 std::move(arguments));
}

// key(name, v) is `//match[use = v]`, except that values of different types are unequal and no error.
ExprPtr Typer::key(const Syntax& syntax) {
  require_arity(syntax, 2, 3);
  const std::vector<KeyDefinition> definitions = find_key_or_fail(
      environment_, constant_argument(syntax, 0, "the name of a key"), syntax.operands[0].begin);
  const bool has_top = syntax.operands.size() == 3;
  return builder_.let(
      builder_.nodes_for(has_top ? type(syntax.operands[2]) : context_item(), "key()", {ItemType::node}),
      [&](const ExprPtr& top) {
        return builder_.let(type(syntax.operands[1]), [&](const ExprPtr& probe) {
          const ExprPtr root = make::node({.kind = Expr::Kind::root, .type = Type::nodes, .operands = {top}});
          std::vector<ExprPtr> found;
          for (const auto& [match, use] : definitions) {
            const ItemType keys = type_of(*builder_.atomized(use)).item;
            const ItemType sought = type_of(*builder_.atomized(probe)).item;
            const bool are_alike =
                keys >= ItemType::numeric && comparison_class(keys) == comparison_class(sought);
            const ExprPtr has_key =
                are_alike ? builder_.general_comparison(Comparison::equal, use, probe)
                          : defined_call("some $key in data($a) satisfies exists(index-of($b, $key))",
                                         std::array{use, probe}, 0);
            found.push_back(make::where(rerooted(match, root), has_key));
          }
          const ExprPtr all = make::joined(Expr::Kind::set_union, std::move(found));
          return has_top ? defined_call("if ($b/..) then $a[ancestor-or-self::node() intersect $b] else $a",
                                        std::array{all, top}, 0)
                         : all;
        });
      });
}

/// A file whose name is known now is streamed and indexed like the input. `base` is a URI, or null for the
/// rules.
ExprPtr Typer::document(const ExprPtr& reference, const ExprPtr& base, bool only_asks) {
  if (const std::optional<std::string> name = base ? std::nullopt : builder_.constant_text(*reference)) {
    const std::optional<std::string> path = resolve_reference(*name, environment_.base_file());
    if (only_asks) return make::boolean(is_file(path));
    if (is_file(path) || !setting_.is_conditional) {
      return make::node({.kind = Expr::Kind::document,
                         .type = Type::nodes,
                         .text = *name,
                         .document = environment_.add_document(*name, offset_)});
    }
    note_mistake(fmt::format("there is no local file '{}' (FODC0002)", path.value_or(*name)), false);
  }
  const ExprPtr start = base ? base : make::string(file_uri(environment_.base_file()));
  if (only_asks) {
    return builder_.some(reference, [&](const ExprPtr& name) {
      return tree_function("is-document", Type::boolean, {ItemType::boolean}, {as_string(name), start});
    });
  }
  return as_nodes(builder_.for_each(reference, [&](const ExprPtr& name) {
    return tree_function("load", Type::nodes, {ItemType::node}, {as_string(name), start});
  }));
}

/// XSLT's document(). A name that is a node is relative to that node's file.
ExprPtr Typer::documents(const Syntax& syntax) {
  require_arity(syntax, 1, 2);
  const auto base_of = [&](const ExprPtr& node) {
    return defined_call("string(base-uri($a))", std::array{node}, 0);
  };
  const ExprPtr base = syntax.operands.size() > 1 ? base_of(type(syntax.operands[1])) : nullptr;
  const ExprPtr references = type(syntax.operands[0]);
  const OfValue read = [&](const ExprPtr& reference) {
    const bool is_node = type_of(*reference).item == ItemType::node;
    return document(builder_.text_for(reference, "document()"),
                    base      ? base
                    : is_node ? base_of(reference)
                              : nullptr,
                    false);
  };
  return as_nodes(builder_.constant_text(*references) ? read(references)
                                                      : builder_.for_each(references, read));
}

ExprPtr Typer::unparsed_text(const Syntax& syntax, bool only_asks) {
  require_arity(syntax, 1, 2);
  const std::string name = constant_argument(syntax, 0, fmt::format("the file of {}()", syntax.name));
  const std::optional<std::string> path = resolve_reference(name, environment_.base_file());
  if (only_asks) return make::boolean(is_file(path));
  if (syntax.operands.size() > 1 && ascii_lower(constant_argument(syntax, 1, "an encoding")) != "utf-8")
    throw XPathError(syntax.operands[1].begin,
                     "a text file must be in UTF-8; convert it with iconv (FOUT1190)");
  if (is_file(path)) return make::string(environment_.read_text(*path, syntax.begin));
  const std::string cause = fmt::format("there is no local file '{}'", path.value_or(name));
  note_mistake(cause + " (FOUT1170)", true);
  return as_string(raise("FOUT1170", cause));
}

std::string Typer::constant_argument(const Syntax& call, std::size_t index, std::string_view what) {
  if (std::optional<std::string> text = builder_.constant_text(*type(call.operands[index]))) return *text;
  throw XPathError(call.operands[index].begin, not_a_constant(what));
}

}  // namespace xcsl::plan::xpath3
