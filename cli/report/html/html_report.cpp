// One page for whoever must mend the input. It loads nothing and has no script, and its policy tells the
// browser to allow neither. It is also well-formed XML. tests/cases/html.md covers it.

#include <deque>

#include "cli/common/escape.hpp"
#include "cli/common/quantity.hpp"
#include "cli/report/html/phrases.hpp"
#include "cli/report/html/sections.hpp"
#include "cli/report/html/style.hpp"

namespace xcsl::cli {
namespace html {
namespace {

class HtmlReport : public Report {
 public:
  explicit HtmlReport(const ReportSetting& setting)
      : output_(setting.output),
        settings_(setting.settings),
        sorter_(ViolationSorter::Order::by_rule, setting.memory, setting.settings.options.temp_dir) {
    for (const std::string& warning : setting.rules.warnings()) HtmlReport::warn(warning);
  }

  void count(const Violation& violation) override { census_.count(violation); }
  void add(const Violation& violation) override { sorter_.add(violation); }
  void end_input(const InputResult& input) override { census_.end_input(input); }

  /// Keeps the last ones too, as those speak of the whole run.
  void warn(std::string_view warning) override {
    ++warnings_;
    (first_warnings_.size() < warnings_at_each_end ? first_warnings_ : last_warnings_)
        .push_back(abridged(warning));
    if (last_warnings_.size() > warnings_at_each_end) last_warnings_.pop_front();
  }

  void finish(const Result& result) override {
    output_.print(R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8"/>
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'"/>
<meta name="viewport" content="width=device-width, initial-scale=1"/>
<title>{}</title>
<style>{}</style>
</head>
<body>
)",
                  title_of(result), style_sheet);
    const Page page{output_, settings_, result, census_};
    write_verdict(page);
    output_.write("<main>\n");
    write_picture(page);
    write_rule_table(page);
    write_file_table(page);
    write_warnings();
    write_violations(result);
    output_.print("</main>\n<footer>Written by xcsl-stream {}.</footer>\n</body>\n</html>\n", version());
  }

 private:
  static constexpr std::size_t warnings_at_each_end = 25;

  void write_warnings() {
    if (warnings_ == 0) return;
    output_.write("<section id=\"warnings\">\n<h2>Warnings about the run</h2>\n");
    for (const std::string& warning : first_warnings_) output_.write(message_block(warning));
    if (warnings_ > 2 * warnings_at_each_end)
      output_.print("<p class=\"more\">{} left out here.</p>\n",
                    amount(warnings_ - 2 * warnings_at_each_end, "warning"));
    for (const std::string& warning : last_warnings_) output_.write(message_block(warning));
    output_.write("</section>\n");
  }

  void write_violations(const Result& result) {
    const RuleResult* open = nullptr;
    std::uint64_t shown = 0;
    sorter_.drain([&](const Violation& violation) {
      if (open == nullptr) output_.write("<section id=\"violations\">\n<h2>What to mend</h2>\n");
      if (open == nullptr || open->rule->index != violation.rule->index) {
        if (open != nullptr) close_rule(*open, shown);
        open = &result.rules.at(violation.rule->index);
        open_rule(*open);
        shown = 0;
      }
      write_violation(violation, result);
      ++shown;
    });
    if (open == nullptr) return;
    close_rule(*open, shown);
    output_.write("</section>\n");
  }

  void open_rule(const RuleResult& result) {
    const Rule& rule = *result.rule;
    output_.print("<article id=\"rule-{}\" class=\"{}\">\n<h3>{} {} <small>{}</small></h3>\n", rule.index,
                  to_string(rule.severity), isolated(rule.id), badge(rule.severity),
                  amount(result.violations, "violation"));
    if (is_built_in(rule)) {
      if (!rule.description.empty()) output_.print("<p class=\"faint\">{}</p>\n", isolated(rule.description));
    } else if (!rule.test.empty()) {
      output_.print("<p class=\"faint\">For each <code>{}</code>, {} <code>{}</code></p>\n",
                    isolated(unwrapped(rule.selector)), rule.is_report ? "report if" : "require",
                    isolated(unwrapped(rule.test)));
    }
    if (!rule.see.empty()) output_.print("<p class=\"faint\">See {}</p>\n", isolated(rule.see));
    output_.write("<ol>\n");
  }

  /// The library has already cut a message or a diagnostic that is very long.
  void write_violation(const Violation& violation, const Result& result) {
    output_.print(R"(<li><p class="place">{}</p><div><p class="message">{}</p>)",
                  place_in(result, violation.location), html_text(nonempty_message(violation)));
    for (const Detail& detail : violation.details) {
      if (detail.kind == Detail::Kind::diagnostic)
        output_.print(R"(<p class="message">{}</p>)", html_text(detail.text));
    }
    if (violation.first_occurrence)
      output_.print(R"(<p class="faint">First occurrence: {}</p>)",
                    place_in(result, *violation.first_occurrence));
    output_.print("<p class=\"path\">{}</p></div></li>\n", isolated(violation.path));
  }

  void close_rule(const RuleResult& rule, std::uint64_t shown) {
    output_.write("</ol>\n");
    if (rule.violations > shown) {
      output_.print("<p class=\"more\">And {} more. <code>--max-per-rule 0</code> lists all.</p>\n",
                    with_commas(rule.violations - shown));
    }
    output_.write("</article>\n");
  }

  Output& output_;
  const Settings& settings_;
  Census census_;
  ViolationSorter sorter_;
  std::uint64_t warnings_ = 0;
  std::deque<std::string> first_warnings_;
  std::deque<std::string> last_warnings_;
};

}  // namespace
}  // namespace html

std::unique_ptr<Report> html_report(const ReportSetting& setting) {
  return std::make_unique<html::HtmlReport>(setting);
}

}  // namespace xcsl::cli
