// The Schematron Validation Report Language of ISO/IEC 19757-3:
//
//     schematron-output = text* ns-prefix-in-attribute-values* (active-pattern (fired-rule assertion*)*)+
//     assertion         = diagnostic-reference* property-reference* text
//
// Its grammar allows foreign attributes only on `text`, so the file and the line go there.

#include <algorithm>

#include "cli/report/sorted_xml.hpp"

namespace xcsl::cli {
namespace {

bool is_name_character(char c) {
  return c == '_' || c == '-' || c == '.' || (c >= '0' && c <= '9') || (c & 0x80) != 0 ||
         ((c | 0x20) >= 'a' && (c | 0x20) <= 'z');
}

/// The text if it is an XML name, as identifiers in SVRL must be; else nothing.
std::string_view as_name(std::string_view text) {
  const bool is_name =
      text.find_first_of("0123456789-.") != 0 && std::ranges::all_of(text, is_name_character);
  return is_name ? text : "";
}

class SvrlReport : public SortedXmlReport {
 public:
  explicit SvrlReport(const ReportSetting& setting)
      : SortedXmlReport(setting, ViolationSorter::Order::by_pattern), schema_(setting.rules.schema()) {}

 private:
  void write_opening(const Result& result) override {
    output_.print(
        R"(<svrl:schematron-output xmlns:svrl="http://purl.oclc.org/dsdl/svrl" xmlns:xcsl="urn:xcsl-stream"{}{}>)"
        "\n",
        attribute("title", schema_.title), attribute("phase", as_name(schema_.phase)));
    for (const std::string& reason : reasons_for_incompleteness(result)) {
      output_.print("  <svrl:text xcsl:complete=\"false\">The run is incomplete: {}</svrl:text>\n",
                    xml_text(reason));
    }
    for (const Schema::Prefix& prefix : schema_.prefixes) {
      output_.print("  <svrl:ns-prefix-in-attribute-values prefix=\"{}\" uri=\"{}\"/>\n",
                    xml_text(prefix.prefix), xml_text(prefix.uri));
    }
  }

  void write_violation(const Violation& violation) override {
    const Rule& rule = *violation.rule;
    open_patterns(rule.pattern + 1);
    // A context goes untraced when --max-per-rule or the end of the input has cut the traces off.
    const Context context{violation.input, std::string(violation.path), rule.selector};
    if (violation.is_trace || context != fired_) write_fired_rule(rule, violation.is_trace);
    fired_ = context;
    if (!violation.is_trace) write_assertion(violation);
  }

  void write_closing() override {
    open_patterns(schema_.patterns.size());
    output_.write("</svrl:schematron-output>\n");
  }

  void open_patterns(std::size_t count) {
    for (; opened_ < count; ++opened_) {
      const Schema::Pattern& pattern = schema_.patterns[opened_];
      output_.print("  <svrl:active-pattern{}{}/>\n", attribute("id", as_name(pattern.id)),
                    attribute("name", pattern.title));
      fired_ = {};
    }
  }

  void write_fired_rule(const Rule& rule, bool is_trace) {
    output_.print("  <svrl:fired-rule context=\"{}\"{}{}/>\n", xml_text(rule.selector),
                  attribute("id", as_name(rule.context_id)),
                  is_trace ? attribute("role", rule.role) + attribute("flag", rule.flag) : "");
  }

  void write_assertion(const Violation& violation) {
    const Rule& rule = *violation.rule;
    const std::string_view element = rule.is_report ? "successful-report" : "failed-assert";
    const bool needs_role = rule.role.empty() && rule.flag.empty() && rule.severity != Severity::error;
    output_.print("  <svrl:{} test=\"{}\" location=\"{}\"{}{}{}>\n", element, xml_text(rule.test),
                  xml_text(violation.path), attribute("id", as_name(rule.id)),
                  attribute("role", needs_role ? to_string(rule.severity) : rule.role),
                  attribute("flag", rule.flag));
    for (const Detail::Kind kind : {Detail::Kind::diagnostic, Detail::Kind::property}) {
      for (const Detail& detail : violation.details) {
        if (detail.kind == kind) write_detail(detail);
      }
    }
    output_.print("    <svrl:text{}{}>{}</svrl:text>\n  </svrl:{}>\n", attribute("see", rule.see),
                  location_attributes("xcsl:", violation),
                  xml_text(rule.has_own_message ? violation.message : ""), element);
  }

  void write_detail(const Detail& detail) {
    output_.print(
        "    <svrl:{0}-reference {0}=\"{1}\"{2}{3}><svrl:text{4}>{5}</svrl:text></svrl:{0}-reference>\n",
        detail.kind == Detail::Kind::diagnostic ? "diagnostic" : "property", xml_text(detail.id),
        attribute("role", detail.role), attribute("scheme", detail.scheme),
        attribute("xml:lang", detail.language),
        detail.is_markup ? xml_markup(detail.text) : xml_text(detail.text));
  }

  struct Context {
    std::size_t input = 0;
    std::string path;
    std::string_view selector;
    bool operator==(const Context&) const = default;
  };

  const Schema& schema_;
  std::size_t opened_ = 0;  // patterns
  Context fired_;
};

}  // namespace

std::unique_ptr<Report> svrl_report(const ReportSetting& setting) {
  return std::make_unique<SvrlReport>(setting);
}

}  // namespace xcsl::cli
