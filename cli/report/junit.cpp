// JUnit XML, with a test case for each rule. In an incomplete run, a rule without a failure has not passed
// but is skipped, and each input without a verdict is a test case with an error.

#include <algorithm>
#include <map>
#include <set>

#include "cli/common/quantity.hpp"
#include "cli/report/sorted_xml.hpp"

namespace xcsl::cli {
namespace {

class JunitReport : public SortedXmlReport {
 public:
  explicit JunitReport(const ReportSetting& setting)
      : SortedXmlReport(setting, ViolationSorter::Order::by_rule),
        suite_(xml_text(setting.rules.schema().file)),
        fail_on_(setting.settings.options.fail_on) {}

 private:
  bool fails(const RuleResult& rule) const {
    return rule.lacks_required_match || (rule.violations > 0 && rule.rule->severity >= fail_on_);
  }

  /// Of test cases with one name, GitLab keeps only one. The second `x` is `x (2)`.
  std::string distinct(std::string_view wanted) {
    std::string name = xml_text(wanted);
    std::size_t& uses = uses_[name];
    while (!taken_.insert(name).second) name = fmt::format("{} ({})", xml_text(wanted), ++uses + 1);
    return name;
  }

  void write_opening(const Result& result) override {
    result_ = &result;
    const auto rules = std::ssize(result.rules);
    const auto failures =
        std::ranges::count_if(result.rules, [this](const RuleResult& rule) { return fails(rule); });
    const auto errors = std::ranges::count(result.inputs, Verdict::none, &InputResult::verdict);
    const std::string counts =
        fmt::format(R"(tests="{}" failures="{}" errors="{}")", rules + errors, failures, errors);
    output_.print("<testsuites name=\"xcsl-stream\" {0}>\n  <testsuite name=\"{1}\" {0} skipped=\"{2}\">\n",
                  counts, suite_, result.complete ? 0 : rules - failures);
    for (const InputResult& input : result.inputs) {
      if (input.verdict != Verdict::none) continue;
      output_.print(R"(    <testcase name="{}" classname="{}">)"
                    R"(<error message="no verdict: the run is incomplete" type="input">{}</error></testcase>)"
                    "\n",
                    distinct("read " + input.name), suite_, xml_text(input.error));
    }
  }

  void write_violation(const Violation& violation) override {
    while (opened_ <= violation.rule->index) next_case();
    ++shown_;
    output_.print("{}: {}\n", xml_text(printable(place_of(violation.location))), xml_text(violation.message));
    if (violation.first_occurrence) {
      output_.print("  first occurrence: {}\n", xml_text(place_of(*violation.first_occurrence)));
    }
  }

  void write_closing() override {
    while (opened_ < result_->rules.size()) next_case();
    close_case();
    output_.write("  </testsuite>\n</testsuites>\n");
  }

  void next_case() {
    close_case();
    const RuleResult& rule = result_->rules[opened_++];
    shown_ = 0;
    output_.print(R"(    <testcase name="{}" classname="{}">)", distinct(rule.rule->id), suite_);
    if (rule.lacks_required_match) {
      output_.print(R"(<failure message="{}" type="error">)", xml_text(missing_match_message(*rule.rule)));
    } else if (fails(rule)) {
      output_.print(R"(<failure message="{} in {}" type="{}">)", counted(rule.violations, "violation"),
                    counted(rule.matched, "context"), to_string(rule.rule->severity));
    } else {
      if (!result_->complete) output_.write(R"(<skipped message="the run is incomplete"/>)");
      if (rule.violations > 0) output_.write("<system-out>");
    }
  }

  void close_case() {
    if (opened_ == 0) return;
    const RuleResult& rule = result_->rules[opened_ - 1];
    if (rule.violations > shown_) output_.print("and {} more\n", rule.violations - shown_);
    output_.print("{}</testcase>\n", fails(rule) ? "</failure>" : rule.violations > 0 ? "</system-out>" : "");
  }

  std::string suite_;
  std::set<std::string> taken_;
  std::map<std::string, std::size_t> uses_;
  Severity fail_on_;
  const Result* result_ = nullptr;
  std::size_t opened_ = 0;  // test cases; the last of them is still open
  std::uint64_t shown_ = 0;
};

}  // namespace

std::unique_ptr<Report> junit_report(const ReportSetting& setting) {
  return std::make_unique<JunitReport>(setting);
}

}  // namespace xcsl::cli
