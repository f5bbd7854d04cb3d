#include "cli/common/console.hpp"
#include "cli/common/escape.hpp"
#include "cli/report/report.hpp"

namespace xcsl::cli {
namespace {

class TextReport : public Report {
 public:
  explicit TextReport(const ReportSetting& setting)
      : output_(setting.output),
        paint_(setting.settings.color, output_.is_terminal()),
        shows_notes_(output_.is_terminal() || setting.settings.color == When::always) {}

  void add(const Violation& violation) override {
    const Rule& rule = *violation.rule;
    output_.print("{} {} {} {}\n", paint_(Style::bold, printable(place_of(violation.location)) + ':'),
                  paint_(style_of(rule.severity), fmt::format("{}:", to_string(rule.severity))),
                  printable(violation.message),
                  paint_(Style::faint, fmt::format("[{}]", printable(rule.id))));
    if (!shows_notes_) return;
    if (violation.first_occurrence) note("first occurrence", place_of(*violation.first_occurrence));
    for (const Detail& detail : violation.details) {
      if (detail.kind == Detail::Kind::diagnostic) note("diagnostic", detail.text);
    }
  }

  // A file is read without the exit code and standard error beside it, so it must not look clean.
  void finish(const Result& result) override {
    if (output_.is_standard_output()) return;
    for (const InputResult& input : result.inputs) {
      if (!input.error.empty())
        output_.print("{}\n", printable(input.error.substr(0, input.error.find('\n'))));
    }
  }

 private:
  void note(std::string_view label, std::string_view text) {
    output_.print("  {} {}\n", paint_(Style::faint, fmt::format("{}:", label)), printable(text));
  }

  Output& output_;
  Palette paint_;
  bool shows_notes_;  // only to people: programs count on one line a violation
};

}  // namespace

std::unique_ptr<Report> text_report(const ReportSetting& setting) {
  return std::make_unique<TextReport>(setting);
}

}  // namespace xcsl::cli
