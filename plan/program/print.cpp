#include "plan/program/print.hpp"

#include <fmt/format.h>

#include <cmath>

#include <array>

#include "plan/term/id_attributes.hpp"
#include "plan/term/ids.hpp"
#include "plan/xpath/names.hpp"
#include "plan/xpath/signatures.hpp"
#include "plan/xpath/text.hpp"

namespace xcsl::plan {
namespace {

constexpr std::size_t longest_part = 160;
constexpr std::array comparisons{" = ", " != ", " < ", " <= ", " > ", " >= "};
constexpr std::array operations{" + ", " - ", " * ", " div ", " mod "};

std::string then(const std::string& path, const std::string& step) {
  if (path == ".") return step;
  return path.ends_with('/') ? path + step : path + "/" + step;
}

std::string print_step(const std::string& path, Axis axis, const NodeTest& test) {
  const std::string name = print_name(test);
  if (axis == Axis::child || axis == Axis::attribute) return then(path, name);
  if (axis == Axis::parent && test == NodeTest{}) return then(path, "..");
  if (axis == Axis::descendant) return path == "/" ? "//" + name : path + "//" + name;
  return then(path, fmt::format("{}::{}", axis_name(axis), name));
}

struct Unprintable {};

class TermPrinter {
 public:
  explicit TermPrinter(Var focus) : focus_(focus) {}

  /// Throws Unprintable.
  std::string operator()(TermRef term) const {
    if (term->size > 50 * longest_part) throw Unprintable();
    std::string text = whole(term);
    if (text.size() > longest_part) throw Unprintable();
    return text;
  }

 private:
  std::string list(std::span<const TermRef> terms, std::string_view separator) const {
    std::string text;
    for (const TermRef& term : terms) (text += &term == terms.data() ? "" : separator) += (*this)(term);
    return text;
  }

  std::string node(TermRef term) const {
    std::string text = term->var == focus_ ? "." : "current()";
    for (std::uint32_t level = 0; level < term->levels(); ++level) text = then(text, "..");
    return text;
  }

  /// A predicate of another step could not name this one's node.
  std::string about(TermRef binder, TermRef part) const {
    if (part->uses(focus_) && binder->var != focus_) throw Unprintable();
    return TermPrinter(binder->var)(part);
  }

  /// That an attribute exists goes without saying next to a test of its value.
  std::string conjunction(TermRef term) const {
    std::vector<TermRef> parts = term->args;
    std::erase_if(parts,
                  [](TermRef part) { return part->op == Op::is && part->args[0]->op == Op::attribute; });
    return list(parts.empty() ? term->args : parts, " and ");
  }

  std::string fold(TermRef term) const {
    std::string path = (*this)(term->args[source_arg]);
    if (const TermRef body = term->args[body_arg]; body->op != Op::constant) {
      const std::string value =
          about(term, body->op == Op::row && body->args.size() == 1 ? body->args[0] : body);
      if (value != ".") path = then(path, value);
    }
    switch (term->as<Fold>()) {
      case Fold::count: return "count(" + path + ")";
      case Fold::sum:
      case Fold::item_sum:
      case Fold::exact_item_sum:
      case Fold::decimal_sum: return "sum(" + path + ")";
      case Fold::min: return "min(" + path + ")";
      case Fold::max: return "max(" + path + ")";
      default: return path;
    }
  }

  std::string tokens(TermRef text) const {
    const TermRef node = text->op == Op::text ? text->args[0] : text;
    if (node->op != Op::attribute || *node->test != id_values())
      return fmt::format("str:tokenize({})", (*this)(text));
    return (*this)(node->args[0]) == "." ? "its IDs" : "an ancestor's IDs";
  }

  std::string builtin(TermRef term) const {
    const std::vector<TermRef>& args = term->args;
    const auto is_among = [&](std::initializer_list<std::string_view> names) {
      return std::ranges::count(names, term->text) > 0;
    };
    const auto code = [&](std::size_t index) { return static_cast<std::size_t>(args[index]->number); };
    if (term->text == "box" && args[0]->op == Op::constant && is_decimal(static_cast<ItemType>(code(1))) &&
        !args[0]->text.empty())
      return args[0]->text;
    // These only change how a value is held.
    if (is_among({"box", "unbox-string", "unbox-double", "untyped-to-double", "effective-boolean", "convert",
                  "treat", "keyed", "keyed-min", "keyed-max", "unkeyed", "bound", "sort-key", "key-row"}) ||
        (term->text == "sum" && args.size() > 1 && args[1]->op == Op::constant)) {
      return (*this)(args[0]);
    }
    if (term->text == "typed-value") return fmt::format("data({})", (*this)(args.back()));
    if (term->text == "str:tokenize" && args[1]->text == token_separators) return tokens(args[0]);
    if (term->text == "has-text") return list(args, " = ");
    if (term->text == "cast")
      return fmt::format("{}({})", type_name(static_cast<ItemType>(code(1))), (*this)(args[0]));
    if (term->text == "calculate")
      return fmt::format("({})", list(std::span(args).first(2), operations.at(code(2))));
    if (is_among({"general-compare", "value-compare"}))
      return list(std::span(args).first(2), comparisons.at(code(2)));
    if (is_among({"several-nodes", "raise", "castable", "instance-of", "numbered", "pair", "holds-at",
                  "pieces", "base-uri"}))
      throw Unprintable();
    return fmt::format("{}({})", term->text, list(args, ", "));
  }

  std::string call(TermRef term) const {
    const auto function = term->as<Function>();
    if (is_conversion(function) || function == Function::read_double) return (*this)(term->args[0]);
    if (function == Function::builtin) return builtin(term);
    const Signature* signature = find_signature(function);
    if (signature == nullptr) throw Unprintable();
    const std::string arguments = list(term->args, ", ");
    return fmt::format("{}({})", signature->name, arguments == "." && signature->fallback ? "" : arguments);
  }

  /// Mostly it only stands for the case that a node is absent.
  std::string conditional(TermRef term) const {
    const std::vector<TermRef>& args = term->args;
    if (args[2]->op == Op::constant && args[1]->op != Op::constant) return (*this)(args[1]);
    return fmt::format("(if ({}) then {} else {})", (*this)(args[0]), (*this)(args[1]), (*this)(args[2]));
  }

  std::string constant(TermRef term) const {
    if (term->type == Type::boolean) return term->number != 0 ? "true()" : "false()";
    if (term->type == Type::items) return "()";
    if (term->type != Type::number) return xpath_literal(term->text);
    if (!std::isfinite(term->number)) throw Unprintable();
    return fmt::format("{}", term->number);
  }

  std::string whole(TermRef term) const {
    const std::vector<TermRef>& args = term->args;
    switch (term->op) {
      case Op::constant: return constant(term);
      case Op::node: return node(term);
      case Op::root: return "/";
      case Op::attribute: return print_step((*this)(args[0]), Axis::attribute, *term->test);
      case Op::step: {
        const std::string path = print_step((*this)(args[0]), term->as<Axis>(), *term->test);
        return args[1]->is_constant(true) ? path : path + "[" + about(term, args[1]) + "]";
      }
      case Op::fold: return fold(term);
      case Op::is:
        return *term->test == NodeTest{} ? (*this)(args[0])
                                         : print_step((*this)(args[0]), Axis::self, *term->test);
      case Op::logical_not: return "not(" + (*this)(args[0]) + ")";
      case Op::logical_and: return conjunction(term);
      case Op::logical_or: return fmt::format("({})", list(args, " or "));
      case Op::compare: return list(args, comparisons.at(term->code));
      case Op::arithmetic:
        return args[1]->is_number(0) ? (*this)(args[0])
                                     : fmt::format("({})", list(args, operations.at(term->code)));
      case Op::negate: return fmt::format("-{}", (*this)(args[0]));
      case Op::name:
      case Op::call: return call(term);
      case Op::conditional: return conditional(term);
      case Op::text:
      case Op::tolerant: return (*this)(args[0]);
      default: throw Unprintable();
    }
  }

  Var focus_;
};

/// The path without its predicates, if it starts at `focus`.
std::optional<std::string> print_bare(TermRef whole, Var focus) {
  const Path path = decompose(whole);
  std::optional<std::string> text = path.origin->uses(focus) ? print(path.origin, focus) : std::nullopt;
  for (const Step& step : path.steps) {
    if (text) text = print_step(*text, step.axis, step.test);
  }
  return text;
}

/// The key that token_keys.cpp adds to the words of a list.
bool is_empty_word(TermRef key) {
  return key->op == Op::conditional && key->args[0]->is_call(Function::contains) &&
         key->args[1]->op == Op::row && key->args[1]->args.size() == 1 && key->args[1]->free.empty();
}

void collect_values(TermRef term, Var focus, std::vector<std::string>& values) {
  constexpr std::size_t most_values = 12;
  // That a node exists, or that a key is a number, goes without saying next to its value.
  const bool is_guard = term->op == Op::is || (term->op == Op::compare && term->args[0] == term->args[1]);
  if (!term->uses(focus) || is_guard || is_empty_word(term) || values.size() == most_values) return;
  const bool is_planners = term->op >= Op::boxed || term->op == Op::order ||
                           (term->op == Op::conditional && term->args[1]->op >= Op::row);
  std::optional<std::string> value =
      term->free.size() == 1 && !is_planners ? print(term, focus) : std::nullopt;
  if (value == ".") value = "its text";
  if (term->op == Op::order || term->op == Op::end_order || term->op == Op::read) {
    const bool is_above = term->args[0]->op == Op::node && term->args[0]->levels() > 0;
    value = is_above ? "an ancestor's place" : "its place";
  }
  if (!value && term->op == Op::fold) value = print_bare(term->args[source_arg], focus);
  if (!value) {
    for (const TermRef part : term->args) collect_values(part, focus, values);
  } else if (std::ranges::count(values, *value) == 0) {
    values.push_back(*value);
  }
}

}  // namespace

std::string print_name(const NodeTest& test) {
  return test.local && test.kind == NodeKind::element ? *test.local : describe(test);
}

std::optional<std::string> print(TermRef term, Var focus) {
  try {
    return TermPrinter(focus)(term);
  } catch (const Unprintable&) {
    return std::nullopt;
  }
}

std::string list_values(std::span<const TermRef> terms, Var focus) {
  std::vector<std::string> values;
  for (const TermRef term : terms) collect_values(term, focus, values);
  return fmt::format("{}", fmt::join(values, ", "));
}

std::string print(std::span<const Hop> hops) {
  std::string text = ".";
  for (const Hop& hop : hops) {
    text = print_step(text, hop.axis, hop.test);
    for (const Guard& guard : hop.guards)
      text += fmt::format("[{}{}]", describe(guard.attribute),
                          guard.value ? fmt::format(" = '{}'", *guard.value) : "");
  }
  return text;
}

}  // namespace xcsl::plan
