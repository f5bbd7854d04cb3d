#include "cli/common/escape.hpp"
#include "cli/report/report.hpp"

namespace xcsl::cli {
namespace {

std::string location_fields(const Location& location) {
  return fmt::format(R"("file":{},"line":{},"column":{})", json_string(location.file), location.line,
                     location.column);
}

class JsonlReport : public Report {
 public:
  explicit JsonlReport(Output& output) : output_(output) {}

  void add(const Violation& violation) override {
    output_.print(R"({{{},"path":{},"rule":{},"severity":"{}","message":{})",
                  location_fields(violation.location), json_string(violation.path),
                  json_string(violation.rule->id), to_string(violation.rule->severity),
                  json_string(violation.message));
    if (violation.first_occurrence) {
      output_.print(R"(,"first_occurrence":{{{}}})", location_fields(*violation.first_occurrence));
    }
    add_details(violation, Detail::Kind::diagnostic, "diagnostics");
    add_details(violation, Detail::Kind::property, "properties");
    output_.write("}\n");
  }

  void finish(const Result& /*result*/) override {}

 private:
  void add_details(const Violation& violation, Detail::Kind kind, std::string_view field) {
    std::string list;
    for (const Detail& detail : violation.details) {
      if (detail.kind != kind) continue;
      list += fmt::format(R"({}{{"id":{},"text":{}}})", list.empty() ? "" : ",", json_string(detail.id),
                          json_string(detail.text));
    }
    if (!list.empty()) output_.print(R"(,"{}":[{}])", field, list);
  }

  Output& output_;
};

}  // namespace

std::unique_ptr<Report> jsonl_report(const ReportSetting& setting) {
  return std::make_unique<JsonlReport>(setting.output);
}

}  // namespace xcsl::cli
