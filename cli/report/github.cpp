// Workflow commands, which GitHub Actions shows as annotations.

#include "cli/common/escape.hpp"
#include "cli/report/report.hpp"

namespace xcsl::cli {
namespace {

class GithubReport : public Report {
 public:
  explicit GithubReport(Output& output) : output_(output) {}

  void add(const Violation& violation) override {
    const Severity severity = violation.rule->severity;
    annotate(severity == Severity::info ? "notice" : to_string(severity), violation.location, *violation.rule,
             nonempty_message(violation));
  }

  void finish(const Result& result) override {
    for (const RuleResult& rule : result.rules) {
      if (rule.lacks_required_match) {
        annotate("error", rule.rule->location, *rule.rule, missing_match_message(*rule.rule));
      }
    }
    for (const InputResult& input : result.inputs) {
      if (input.error.empty()) continue;
      output_.print("::error title=No verdict%2C the run is incomplete::{}\n", github_message(input.error));
    }
  }

 private:
  void annotate(std::string_view level, const Location& location, const Rule& rule,
                std::string_view message) {
    output_.print("::{} file={},line={},col={},title=rule {}::{}\n", level, github_property(location.file),
                  location.line, location.column, github_property(rule.id), github_message(message));
  }

  Output& output_;
};

}  // namespace

std::unique_ptr<Report> github_report(const ReportSetting& setting) {
  return std::make_unique<GithubReport>(setting.output);
}

}  // namespace xcsl::cli
