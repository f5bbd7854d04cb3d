#include "plan/rules/schematron_text.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "plan/rules/xslt_instructions.hpp"
#include "plan/xpath/make.hpp"

namespace xcsl::plan {
namespace {

constexpr std::pair<std::string_view, std::string_view> escapes[] = {
    {"&", "&amp;"}, {"<", "&lt;"}, {">", "&gt;"}};

bool is_copy(const XmlNode& node) { return node.uri == xslt_namespace && node.name == "copy-of"; }

/// What XPath 1.0's schemas may have too.
bool is_plain_xslt(const XmlNode& node) {
  return node.name == "text" || (node.name == "value-of" && node.find("select") && !node.find("separator"));
}

bool holds_copy(const XmlNode& node) {
  return is_copy(node) || std::any_of(node.children.begin(), node.children.end(), holds_copy);
}

std::string escaped(std::string text) {
  for (const auto& [character, reference] : escapes) {
    for (std::size_t at = 0; (at = text.find(character, at)) != std::string::npos; ++at)
      text.replace(at, 1, reference);
  }
  return text;
}

/// Whether the nodes of `path` are elements, as far as its last step tells.
bool leads_to_elements(const Expr& path) {
  if (path.kind == Expr::Kind::context || path.kind == Expr::Kind::current) return true;
  if (path.kind == Expr::Kind::filter || path.kind == Expr::Kind::set_union) {
    return std::all_of(path.operands.begin(), path.operands.end(),
                       [](const ExprPtr& operand) { return leads_to_elements(*operand); });
  }
  return path.kind == Expr::Kind::step && (path.test.kind == NodeKind::element || path.axis == Axis::parent);
}

}  // namespace

Message SchematronText::message(const XmlNode& element) {
  MessageBuilder builder;
  read(element, builder);
  return builder.finish();
}

Detail SchematronText::detail(const XmlNode& element) {
  const bool is_property = element.name == "property";
  is_markup_ = is_property && holds_copy(element);
  Detail result{.kind = is_property ? Detail::Kind::property : Detail::Kind::diagnostic,
                .id = element.value("id"),
                .language = element.value("lang", xml_namespace),
                .role = element.value("role"),
                .scheme = element.value("scheme"),
                .is_markup = is_markup_,
                .text = message(element)};
  is_markup_ = false;
  return result;
}

void SchematronText::read(const XmlNode& parent, MessageBuilder& builder) {
  for (const XmlNode& child : parent.children) {
    const bool is_xslt = child.uri == xslt_namespace;
    const bool is_own = !child.is_text() && SchematronTree::is_own(child);
    if (is_own && child.uri == parent.uri) SchematronTree::check_inline(child);
    if (child.is_text()) {
      builder.add_text(is_markup_ ? escaped(child.text.str()) : child.text.str());
    } else if (is_own && child.name == "name") {
      builder.add_value(as_content(name(child)));
    } else if (is_xslt && compiler_.is_xpath3() && !is_plain_xslt(child) && !(is_copy(child) && is_markup_)) {
      builder.add_value(as_content(XsltInstructions(compiler_, child).text(child, scope_)));
    } else if ((is_own || is_xslt) && child.name == "value-of") {
      builder.add_value(
          as_content(compiler_.scalar(child, expression(child, "select"), scope_, Type::string)));
    } else if (is_copy(child) && is_markup_) {
      builder.add_value(copy(child));
    } else if ((is_xslt && child.name != "text") || (is_own && child.name == "include")) {
      fail(child.place(), fmt::format("{}{} is not supported in this text; use <value-of> and <name>",
                                      is_xslt ? "xsl:" : "", child.name));
    } else {
      read(child, builder);
    }
  }
}

// The standard has <name path> give the string of its path, and the reference implementation the name of its
// node. Schemas that rely on the one point at an attribute or compute a string; those that rely on the other
// point at an element.
ExprPtr SchematronText::name(const XmlNode& element) {
  const ExprPtr path = element.find("path")
                           ? compiler_.expression(element, expression(element, "path"), scope_)
                           : make::context();
  if (leads_to_elements(*path)) return make::call(Function::name, Type::string, {path});
  return compiler_.scalar(element, expression(element, "path"), scope_, Type::string);
}

ExprPtr SchematronText::copy(const XmlNode& element) {
  const ExprPtr copied = compiler_.expression(element, expression(element, "select"), scope_);
  return make::per_branch(copied, [&](const ExprPtr& value) {
    return value->type == Type::nodes
               ? make::call(Function::serialize, Type::string, {value})
               : as_content(
                     value->type == Type::items
                         ? compiler_.scalar(element, expression(element, "select"), scope_, Type::string)
                         : make::convert(value, Type::string));
  });
}

/// Beside copied markup, a value must be escaped to stay text.
ExprPtr SchematronText::as_content(const ExprPtr& value) const {
  ExprPtr result = value;
  if (!is_markup_) return result;
  for (const auto& [character, reference] : escapes) {
    result = make::call(Function::replace, Type::string,
                        {result, make::string(std::string(character)), make::string(std::string(reference)),
                         make::string("")});
  }
  return result;
}

SourceText SchematronText::expression(const XmlNode& element, std::string_view attribute) const {
  return substitute(element.require(attribute), parameters_);
}

}  // namespace xcsl::plan
