#include "plan/program/print.hpp"

#include <fmt/core.h>

#include <array>

#include "plan/term/paths.hpp"
#include "plan/xpath/names.hpp"
#include "plan/xpath/signatures.hpp"

namespace xcsl::plan {
namespace {

constexpr std::size_t longest_part = 160;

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

class TermPrinter {
 public:
  explicit TermPrinter(Var focus) : focus_(focus) {}

  std::string operator()(TermRef term) const {
    if (term->size > 50 * longest_part) return "...";
    std::string text = whole(term);
    if (text.size() <= longest_part) return text;
    const std::size_t space = text.rfind(' ', longest_part);
    return (space == std::string::npos ? "" : text.substr(0, space + 1)) + "...";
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

  /// That an attribute exists goes without saying next to a test of its value.
  std::string conjunction(TermRef term) const {
    std::vector<TermRef> parts = term->args;
    std::erase_if(parts,
                  [](TermRef part) { return part->op == Op::is && part->args[0]->op == Op::attribute; });
    return list(parts.empty() ? term->args : parts, " and ");
  }

  std::string fold(TermRef term) const {
    std::string path = (*this)(term->args[source_arg]);
    const TermRef body = term->args[body_arg];
    if (const std::string value = TermPrinter(term->var)(body); body->op != Op::constant && value != ".") {
      path = then(path, value);
    }
    switch (term->as<Fold>()) {
      case Fold::count: return "count(" + path + ")";
      case Fold::sum:
      case Fold::decimal_sum: return "sum(" + path + ")";
      case Fold::min: return "min(" + path + ")";
      case Fold::max: return "max(" + path + ")";
      default: return path;
    }
  }

  std::string call(TermRef term) const {
    const auto function = term->as<Function>();
    if (is_conversion(function)) return (*this)(term->args[0]);
    const Signature* signature = find_signature(function);
    const std::string arguments = list(term->args, ", ");
    return fmt::format("{}({})", signature != nullptr ? signature->name : "",
                       arguments == "." ? "" : arguments);
  }

  std::string whole(TermRef term) const {
    static constexpr std::array comparisons{" = ", " != ", " < ", " <= ", " > ", " >= "};
    static constexpr std::array operations{" + ", " - ", " * ", " div ", " mod "};
    const std::vector<TermRef>& args = term->args;
    switch (term->op) {
      case Op::constant:
        if (term->type == Type::boolean) return term->number != 0 ? "true()" : "false()";
        return term->type == Type::number ? fmt::format("{}", term->number) : "'" + term->text + "'";
      case Op::node: return node(term);
      case Op::root: return "/";
      case Op::attribute: return print_step((*this)(args[0]), Axis::attribute, *term->test);
      case Op::step: {
        const std::string path = print_step((*this)(args[0]), term->as<Axis>(), *term->test);
        return args[1]->is_constant(true) ? path : path + "[" + TermPrinter(term->var)(args[1]) + "]";
      }
      case Op::fold: return fold(term);
      case Op::is:
        return *term->test == NodeTest{} ? (*this)(args[0])
                                         : print_step((*this)(args[0]), Axis::self, *term->test);
      case Op::order:
      case Op::end_order: return "the place of " + (*this)(args[0]);
      case Op::logical_not: return "not(" + (*this)(args[0]) + ")";
      case Op::logical_and: return conjunction(term);
      case Op::logical_or: return "(" + list(args, " or ") + ")";
      case Op::compare: return list(args, comparisons.at(term->code));
      case Op::arithmetic:
        return args[1]->is_number(0) ? (*this)(args[0]) : "(" + list(args, operations.at(term->code)) + ")";
      case Op::negate: return "-" + (*this)(args[0]);
      case Op::name:
      case Op::call: return call(term);
      case Op::read: return "its position";
      case Op::conditional: return (*this)(args[1]);
      case Op::text:
      case Op::row:
      case Op::product: return list(args, ", ");
      default: return "...";
    }
  }

  Var focus_;
};

}  // namespace

std::string print_name(const NodeTest& test) {
  return test.local && test.kind == NodeKind::element ? *test.local : describe(test);
}

std::string print(TermRef term, Var focus) { return TermPrinter(focus)(term); }

std::string print(std::span<const Hop> hops) {
  std::string text = ".";
  for (const Hop& hop : hops) {
    text = print_step(text, hop.axis, hop.test);
    for (const Guard& guard : hop.guards)
      text += fmt::format("[{} = '{}']", describe(guard.attribute), guard.value);
  }
  return text;
}

}  // namespace xcsl::plan
