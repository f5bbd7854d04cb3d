// The report of the XCSL papers.

#include "cli/report/sorted_xml.hpp"

namespace xcsl::cli {
namespace {

class DocStatusReport : public SortedXmlReport {
 public:
  explicit DocStatusReport(const ReportSetting& setting)
      : SortedXmlReport(setting, ViolationSorter::Order::by_rule) {}

 private:
  void write_opening(const Result& result) override {
    output_.print("<doc-status{}>\n", result.complete ? "" : R"( complete="false")");
    for (const std::string& reason : reasons_for_incompleteness(result)) {
      output_.print("  <incomplete>{}</incomplete>\n", xml_text(reason));
    }
  }

  void write_violation(const Violation& violation) override {
    output_.print("  <err-message{}{}{}>{}</err-message>\n", attribute("rule", violation.rule->id),
                  attribute("severity", to_string(violation.rule->severity)),
                  location_attributes("", violation), xml_text(violation.message));
  }

  void write_closing() override { output_.write("</doc-status>\n"); }
};

}  // namespace

std::unique_ptr<Report> doc_status_report(const ReportSetting& setting) {
  return std::make_unique<DocStatusReport>(setting);
}

}  // namespace xcsl::cli
