#include "plan/convert/writers.hpp"

#include <fmt/core.h>

#include "plan/convert/output_names.hpp"
#include "plan/convert/xml_writer.hpp"
#include "plan/rules/schematron_tree.hpp"

namespace xcsl::plan {
namespace {

using Check = Translation::Check;

/// Empty for an error, which is the default in both rule languages.
std::string severity_word(const Rule& rule) {
  if (rule.severity == Severity::error) return "";
  return rule.severity == Severity::warning ? "warning" : "info";
}

XmlAttributes with_prefixes(XmlAttributes attributes, const std::vector<Prefix>& prefixes) {
  for (const auto& [prefix, uri] : prefixes) attributes.emplace_back("xmlns:" + prefix, uri);
  return attributes;
}

void write_lets(XmlWriter& out, const std::vector<Translation::Let>& lets, std::string_view element,
                const std::string& value_attribute) {
  for (const auto& [name, value] : lets) out.leaf(element, {{"name", name}, {value_attribute, value}});
}

void write_keys(XmlWriter& out, const Translation& rules) {
  for (const auto& [name, match, use] : rules.keys)
    out.leaf("xsl:key", {{"name", name}, {"match", match}, {"use", use}});
}

void note_lost_details(XmlWriter& out, const Rule& rule) {
  for (const Detail& detail : rule.details) {
    out.comment(fmt::format("The {} '{}' of this rule was not converted.",
                            detail.kind == Detail::Kind::property ? "property" : "diagnostic", detail.id));
  }
}

void write_constraint(XmlWriter& out, const std::string& selector, const Check& check) {
  const Rule& rule = *check.rule;
  note_lost_details(out, rule);
  out.open("constraint", {{"id", rule.labels.has_own_id ? rule.id : ""}, {"severity", severity_word(rule)}});
  out.leaf("selector", {{"selexp", selector}});
  write_lets(out, check.lets, "let", "value");
  out.leaf("cc", {}, escape_text(check.test));
  std::string message;
  for (const auto& [is_expression, text] : check.message) {
    message += is_expression ? xml_element("value", {{"selexp", text}}) : escape_text(text);
  }
  out.open("action");
  out.leaf("message", {}, message);
  out.close();
  out.close();
}

void write_assertion(XmlWriter& out, const Check& check, std::set<std::string>& ids) {
  const Rule& rule = *check.rule;
  std::string message;
  for (const auto& [is_expression, text] : check.message) {
    // Implementations in XSLT strip a space that stands alone between two values.
    const bool is_value = is_expression || text == " ";
    message +=
        is_value ? xml_element("value-of", {{"select", is_expression ? text : "' '"}}) : escape_text(text);
  }
  note_lost_details(out, rule);
  out.leaf(rule.labels.is_report ? "report" : "assert",
           {{"id", rule.labels.has_own_id ? claim_name(rule.id, ids) : ""},
            {"role", rule.severity == Severity::error ? rule.labels.role : severity_word(rule)},
            {"flag", rule.labels.flag},
            {"test", check.test}},
           message);
}

void write_template(XmlWriter& out, const std::string& mode, const Check& check) {
  out.comment("Rule " + check.rule->id);
  note_lost_details(out, *check.rule);
  out.open("xsl:template", {{"mode", mode}, {"match", "/ | node() | @*"}});
  write_lets(out, check.lets, "xsl:variable", "select");
  out.open("xsl:if", {{"test", "not(" + check.test + ")"}});
  out.open("err-message");
  for (const auto& [is_expression, text] : check.message) {
    is_expression ? out.leaf("xsl:value-of", {{"select", text}})
                  : out.leaf("xsl:text", {}, escape_text(text));
  }
  out.close();
  out.close();
  out.close();
}

}  // namespace

std::string write_xcsl(const Translation& rules) {
  XmlWriter out;
  if (!rules.title.empty()) out.comment(rules.title);
  write_lets(out, rules.globals, "let", "value");
  for (const Translation::Group& group : rules.groups) {
    for (const Check& check : group.checks) write_constraint(out, group.selector, check);
  }
  return out.document("cs", with_prefixes({{"dtd", rules.dtd}}, rules.prefixes));
}

// Each group gets a pattern of its own, so that no rule takes a node from another.
std::string write_schematron(const Translation& rules) {
  XmlWriter out;
  if (!rules.title.empty()) out.leaf("title", {}, escape_text(rules.title));
  for (const auto& [prefix, uri] : rules.prefixes) out.leaf("ns", {{"prefix", prefix}, {"uri", uri}});
  write_keys(out, rules);
  write_lets(out, rules.globals, "let", "value");
  std::set<std::string> ids;
  for (const Translation::Group& group : rules.groups) {
    out.open("pattern");
    out.open("rule", {{"context", group.selector}});
    write_lets(out, group.lets, "let", "value");
    for (const Check& check : group.checks) write_assertion(out, check, ids);
    out.close();
    out.close();
  }
  return out.document("schema", {{"xmlns", std::string(iso_schematron_namespace)},
                                 {"xmlns:xsl", std::string(rules.keys.empty() ? "" : xslt_namespace)}});
}

std::string write_xslt(const Translation& rules) {
  XmlWriter out;
  out.leaf("xsl:output", {{"method", "xml"}, {"encoding", "UTF-8"}, {"indent", "yes"}});
  write_keys(out, rules);
  write_lets(out, rules.globals, "xsl:param", "select");
  out.open("xsl:template", {{"match", "/"}});
  out.open("doc-status");
  XmlWriter templates;
  std::size_t number = 0;
  for (const Translation::Group& group : rules.groups) {
    for (const Check& check : group.checks) {
      const std::string mode = fmt::format("constraint{}", ++number);
      out.leaf("xsl:apply-templates", {{"mode", mode}, {"select", group.selector}});
      write_template(templates, mode, check);
    }
  }
  out.close();
  out.close();
  out.append(templates);

  std::string prefixes;
  for (const Prefix& prefix : rules.prefixes) prefixes += (prefixes.empty() ? "" : " ") + prefix.prefix;
  XmlAttributes root =
      with_prefixes({{"version", "1.0"}, {"xmlns:xsl", std::string(xslt_namespace)}}, rules.prefixes);
  root.emplace_back("exclude-result-prefixes", prefixes);
  return out.document("xsl:stylesheet", root);
}

}  // namespace xcsl::plan
