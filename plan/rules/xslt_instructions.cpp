#include "plan/rules/xslt_instructions.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "plan/rules/schematron_tree.hpp"
#include "plan/xpath/inspect.hpp"
#include "plan/xpath/text.hpp"

namespace xcsl::plan {
namespace {

using xpath3::boxed;
using xpath3::Focus;

bool is_xslt(const XmlNode& node, std::string_view name) {
  return node.uri == xslt_namespace && node.name == name;
}
bool is_blank(const XmlNode& node) { return node.is_text() && trim(node.text.str()).empty(); }

/// Schemas write their own <let> and <value-of> in functions too.
bool is_schematron(const XmlNode& node, std::string_view name) {
  return node.uri == iso_schematron_namespace && node.name == name;
}

ExprPtr made(std::string kind, std::vector<ExprPtr> parts) {
  return xpath3::tree_function(std::move(kind), Type::nodes, {ItemType::node}, std::move(parts));
}

Scope inside(Scope& outer) {
  return {.outer = &outer, .is_global = outer.is_global, .setting = outer.setting};
}

std::string namespace_of_prefix(const XmlNode& element, std::string_view prefix) {
  const auto found =
      std::ranges::find(element.prefixes->rbegin(), element.prefixes->rend(), prefix, &Prefix::prefix);
  if (found != element.prefixes->rend()) return found->uri;
  if (!prefix.empty()) fail(element.place(), fmt::format("the prefix '{}' is not declared", prefix));
  return "";
}

std::string qualified_name(const XmlNode& element, const std::string& uri, const std::string& local) {
  const auto found =
      std::ranges::find(element.prefixes->rbegin(), element.prefixes->rend(), uri, &Prefix::uri);
  return uri.empty() || found == element.prefixes->rend() || found->prefix.empty()
             ? local
             : fmt::format("{}:{}", found->prefix, local);
}

using Branch = std::pair<ExprPtr, ExprPtr>;

/// The first branch whose condition holds. A long list is halved, so that the expression stays shallow.
ExprPtr first_of(std::span<const Branch> branches, const ExprPtr& otherwise) {
  constexpr std::size_t longest_chain = 32;
  if (branches.empty()) return otherwise;
  if (branches.size() <= longest_chain)
    return xpath3::choose(branches[0].first, branches[0].second, first_of(branches.subspan(1), otherwise));
  const std::span<const Branch> earlier = branches.first(branches.size() / 2);
  std::vector<ExprPtr> conditions;
  for (const Branch& branch : earlier) conditions.push_back(branch.first);
  return xpath3::choose(make::joined(Expr::Kind::logical_or, std::move(conditions)),
                        first_of(earlier.first(earlier.size() - 1), earlier.back().second),
                        first_of(branches.subspan(earlier.size()), otherwise));
}

/// Where the expression that starts at `from` in a value template ends.
std::size_t closing_brace(std::string_view text, std::size_t from) {
  for (; (from = text.find_first_of("}'\"", from)) != std::string_view::npos && text[from] != '}'; ++from) {
    from = std::min(text.find(text[from], from + 1), text.size());
  }
  return from;
}

}  // namespace

void refuse_unsupported_attributes(const XmlNode& xslt_element) {
  for (const std::string_view name :
       {"xpath-default-namespace", "default-collation", "collation", "expand-text", "use-when"}) {
    if (const SourceText* found = xslt_element.find(name); found != nullptr && found->str() != "no")
      fail(found->place(), fmt::format("the attribute '{}' of xsl:{} is not supported; write the expressions "
                                       "so that they do not need it",
                                       name, xslt_element.name));
  }
}

XsltInstructions::XsltInstructions(RuleCompiler& compiler, const XmlNode& owner)
    : compiler_(compiler),
      builder_(compiler.variables(), [&compiler, &owner](const std::string& cause, bool /*is_certain*/) {
        compiler.warn(owner.place(), cause);
      }) {}

ExprPtr XsltInstructions::as_declared(const ExprPtr& value, const XmlNode& element, const std::string& user,
                                      const std::string& code) {
  const SourceText* type = element.find("as");
  return type != nullptr ? builder_.converted(value, compiler_.sequence_type(element, *type), user, code)
                         : value;
}

ExprPtr XsltInstructions::value_of_variable(const XmlNode& element, const std::optional<SourceText>& select,
                                            Scope& scope) {
  ExprPtr value = select ? compiler_.expression(element, *select, scope) : content(element.children, scope);
  if (!select && element.find("as") == nullptr)
    value =
        std::ranges::all_of(element.children, is_blank) ? make::string("") : made("document", {boxed(value)});
  return as_declared(value, element, fmt::format("${}", element.value("name")), "XTTE0570");
}

ExprPtr XsltInstructions::with_variable(const std::string& name, const ExprPtr& value, Scope& scope,
                                        const std::function<ExprPtr(Scope&)>& rest) {
  return builder_.let(value, [&](const ExprPtr& reference) {
    Let let{.name = name, .reference = reference};
    Scope inner = inside(scope);
    inner.lets.emplace(name, &let);
    return rest(inner);
  });
}

ExprPtr XsltInstructions::content(std::span<const XmlNode> children, Scope& scope) {
  std::vector<ExprPtr> parts;
  for (; !children.empty(); children = children.subspan(1)) {
    const XmlNode& child = children[0];
    if (is_blank(child)) continue;
    if (child.uri == xslt_namespace) refuse_unsupported_attributes(child);
    if (!is_xslt(child, "variable") && !is_schematron(child, "let")) {
      parts.push_back(child.is_text() ? made("text", {make::string(child.text.str())})
                                      : instruction(child, scope));
      continue;
    }
    const SourceText* select = child.find(child.name == "let" ? "value" : "select");
    const ExprPtr value =
        value_of_variable(child, select != nullptr ? std::optional(*select) : std::nullopt, scope);
    parts.push_back(with_variable(std::string(trim(child.require("name").str())), value, scope,
                                  [&](Scope& inner) { return content(children.subspan(1), inner); }));
    break;
  }
  return xpath3::sequence(std::move(parts));
}

ExprPtr XsltInstructions::text(const XmlNode& instruction, Scope& scope) {
  Scope inner = inside(scope);
  inner.setting.is_conditional = true;
  return builder_.simple_content(content({&instruction, 1}, inner), make::string(" "));
}

ExprPtr XsltInstructions::selected(const XmlNode& element, Scope& scope) {
  const SourceText* select = element.find("select");
  return select != nullptr ? compiler_.expression(element, *select, scope) : content(element.children, scope);
}

ExprPtr XsltInstructions::simple_content(const XmlNode& element, Scope& scope) {
  const SourceText* separator = element.find("separator");
  return builder_.simple_content(selected(element, scope),
                                 separator != nullptr
                                     ? value_template(element, *separator, scope)
                                     : make::string(element.find("select") != nullptr ? " " : ""));
}

ExprPtr XsltInstructions::instruction(const XmlNode& element, Scope& scope) {
  const std::string& name = element.name;
  if (is_xslt(element, "value-of") || is_schematron(element, "value-of"))
    return made("text", {simple_content(element, scope)});
  if (element.uri != xslt_namespace) return literal_element(element, scope);
  if (name == "sequence") return selected(element, scope);
  if (name == "text") return made("text", {make::string(element.content().str())});
  if (name == "comment") return made("comment", {simple_content(element, scope)});
  if (name == "document") return made("document", {boxed(content(element.children, scope))});
  if (name == "element" || name == "attribute") return named_node(element, scope);
  if (name == "choose" || name == "if") return choose(element, scope);
  if (name == "for-each") return for_each(element, scope);
  if (name == "analyze-string") return analyze_string(element, scope);
  if (name == "copy-of") {
    const ExprPtr value = compiler_.expression(element, element.require("select"), scope);
    return is_atomic(type_of(*value).item)
               ? value
               : xpath3::tree_function("copy", Type::items, type_of(*value), {boxed(value)});
  }
  if (name == "message" && element.value("terminate") == "yes")
    return xpath3::builtin("raise", Type::items, {ItemType::none},
                           {make::string("XTMM9000"), simple_content(element, scope)});
  if (name == "message" || name == "fallback") return xpath3::empty_sequence();
  fail(element.place(), fmt::format("xsl:{} is not supported here; these are: variable, sequence, value-of, "
                                    "text, copy-of, choose, if, for-each, "
                                    "analyze-string, element, attribute, comment, document and message",
                                    name));
}

ExprPtr XsltInstructions::value_template(const XmlNode& element, const SourceText& text, Scope& scope) {
  const std::string_view written = text.str();
  std::vector<ExprPtr> parts;
  std::string literal;
  for (std::size_t at = 0; at < written.size(); ++at) {
    const bool is_doubled = written.substr(at, 2) == "{{" || written.substr(at, 2) == "}}";
    if (is_doubled || (written[at] != '{' && written[at] != '}')) {
      literal += written[at];
      at += is_doubled ? 1 : 0;
      continue;
    }
    const std::size_t end = written[at] == '{' ? closing_brace(written, at) : std::string_view::npos;
    if (end == std::string_view::npos)
      throw RulesError(
          diagnostic(text, at, "error", "this brace has no partner; write it twice to mean itself"));
    parts.push_back(make::string(std::exchange(literal, {})));
    parts.push_back(compiler_.scalar(
        element, text.rewritten(std::string(written.substr(at + 1, end - at - 1))), scope, Type::string));
    at = end;
  }
  parts.push_back(make::string(literal));
  return parts.size() == 1 ? parts[0] : make::call(Function::concat, Type::string, std::move(parts));
}

ExprPtr XsltInstructions::choose(const XmlNode& element, Scope& scope) {
  std::vector<Branch> branches;
  ExprPtr otherwise;
  for (const XmlNode& child : element.name == "if" ? std::span(&element, 1) : element.children) {
    if (is_blank(child)) continue;
    if (otherwise || (&child != &element && !is_xslt(child, "when") && !is_xslt(child, "otherwise")))
      fail(child.place(), "xsl:choose holds xsl:when elements, and then at most one xsl:otherwise");
    if (child.name == "otherwise") {
      otherwise = content(child.children, scope);
    } else {
      const ExprPtr condition = compiler_.scalar(child, child.require("test"), scope, Type::boolean);
      branches.emplace_back(condition, content(child.children, scope));
    }
  }
  return first_of(branches, otherwise ? otherwise : xpath3::empty_sequence());
}

ExprPtr XsltInstructions::sorted(const ExprPtr& items, const XmlNode& sort, Scope& scope) {
  refuse_unsupported_attributes(sort);
  for (const std::string_view name : {"lang", "case-order"}) {
    if (sort.find(name) != nullptr)
      fail(sort.place(), fmt::format("xsl:sort orders only by Unicode code points; remove '{}'", name));
  }
  // Equal items keep their order also when it is descending.
  const auto turned = [descends = sort.choice("order", "ascending descending") ==
                                  "descending"](const ExprPtr& value) {
    return descends ? xpath3::builtin("reverse", Type::items, type_of(*value), {boxed(value)}) : value;
  };
  const std::string kind = sort.choice("data-type", "text number");
  const SourceText* select = sort.find("select");
  return builder_.let(items, [&](const ExprPtr& held) {
    const ExprPtr keys = builder_.map(held, [&](const Focus& focus) {
      Scope inner = inside(scope);
      inner.setting.focus = focus;
      const ExprPtr key =
          builder_.converted(select != nullptr ? compiler_.expression(sort, *select, inner) : focus.item,
                             {ItemType::any_atomic, true}, "xsl:sort");
      if (kind == "number") return xpath3::builtin("number", Type::number, {ItemType::double_}, {boxed(key)});
      return kind == "text" || is_textual(type_of(*key).item)
                 ? xpath3::as_string(key)
                 : builder_.converted(key, {ItemType::any_atomic}, "xsl:sort");
    });
    return turned(
        xpath3::builtin("sort-by", Type::items, type_of(*held), {boxed(turned(held)), boxed(turned(keys))}));
  });
}

ExprPtr XsltInstructions::for_each(const XmlNode& element, Scope& scope) {
  ExprPtr items = compiler_.expression(element, element.require("select"), scope);
  const auto body = std::ranges::find_if_not(
      element.children, [](const XmlNode& child) { return is_blank(child) || is_xslt(child, "sort"); });
  // The sort is stable, so the last key comes first.
  for (auto sort = std::make_reverse_iterator(body); sort != element.children.rend(); ++sort) {
    if (!sort->is_text()) items = sorted(items, *sort, scope);
  }
  return builder_.map(items, [&](const Focus& focus) {
    Scope inner = inside(scope);
    inner.setting.focus = focus;
    return content({body, element.children.end()}, inner);
  });
}

ExprPtr XsltInstructions::analyze_string(const XmlNode& element, Scope& scope) {
  const SourceText* flags = element.find("flags");
  const ExprPtr pieces =
      xpath3::builtin("pieces", Type::items, {ItemType::any_atomic, true, true},
                      {builder_.text_for(compiler_.expression(element, element.require("select"), scope),
                                         "xsl:analyze-string"),
                       value_template(element, element.require("regex"), scope),
                       flags != nullptr ? value_template(element, *flags, scope) : make::string("")});
  return builder_.map(pieces, [&](const Focus& focus) {
    const ExprPtr texts = xpath3::builtin("pair", Type::items, {ItemType::string, false, true}, {focus.item});
    const auto text_at = [&](double position) {
      return xpath3::as_string(
          xpath3::builtin("item-at", Type::items, {ItemType::string}, {texts, make::number(position)}));
    };
    const auto branch = [&](std::string_view name, bool matches) {
      Scope inner = inside(scope);
      inner.setting.focus = {text_at(matches ? 2 : 1), focus.position, focus.size};
      inner.setting.regex_groups = texts;
      const XmlNode* child = element.optional(name);
      return child != nullptr ? content(child->children, inner) : xpath3::empty_sequence();
    };
    return xpath3::choose(xpath3::as_condition(text_at(1)), branch("non-matching-substring", false),
                          branch("matching-substring", true));
  });
}

ExprPtr XsltInstructions::named_node(const XmlNode& element, Scope& scope) {
  const ExprPtr name = value_template(element, element.require("name"), scope);
  const std::string written = element.value("name");
  const std::size_t colon = written.substr(0, written.find('{')).find(':');
  const bool is_element = element.name == "element";
  ExprPtr uri = make::string("");
  if (const SourceText* stated = element.find("namespace")) {
    uri = value_template(element, *stated, scope);
  } else if (is_element || colon != std::string::npos) {
    uri = make::string(
        namespace_of_prefix(element, colon == std::string::npos ? "" : written.substr(0, colon)));
  }
  return made(
      element.name,
      {uri, name, is_element ? boxed(content(element.children, scope)) : simple_content(element, scope)});
}

ExprPtr XsltInstructions::literal_element(const XmlNode& element, Scope& scope) {
  std::vector<ExprPtr> parts;
  for (const XmlAttribute& attribute : element.attributes) {
    if (attribute.uri == xslt_namespace) continue;
    parts.push_back(made("attribute", {make::string(attribute.uri),
                                       make::string(qualified_name(element, attribute.uri, attribute.name)),
                                       value_template(element, attribute.value, scope)}));
  }
  parts.push_back(content(element.children, scope));
  return made("element",
              {make::string(element.uri), make::string(qualified_name(element, element.uri, element.name)),
               boxed(xpath3::sequence(std::move(parts)))});
}

}  // namespace xcsl::plan
