#pragma once

#include <vector>

#include "cli/report/report.hpp"

namespace xcsl::cli {

/// One report on its way to one output, within --max-per-rule.
class Channel {
 public:
  Channel(const ReportRequest& request, const Settings& settings, const Rules& rules, std::size_t memory);

  /// Counts the violation, and says whether it is to be added.
  bool admits(const Violation& violation);
  void add(const Violation& violation);
  void warn(std::string_view warning) { report_->warn(warning); }
  void end_input(const InputResult& input) { report_->end_input(input); }
  /// Ends the report and, if all of it was written, commits the output.
  void finish(const Result& result);

  Output& output() { return output_; }
  std::uint64_t hidden() const { return hidden_; }
  bool failed() const { return output_.failed() || !storage_failure_.empty(); }
  /// A whole message.
  std::string failure() const { return output_.failed() ? output_.failure() : storage_failure_; }

 private:
  void lose_violations(const std::exception& cause);

  const Format& format_;
  Output output_;
  const ReportSetting setting_;
  std::unique_ptr<Report> report_;
  std::uint64_t max_per_rule_;
  std::optional<std::uint64_t> room_;      // for violations beyond the first of each rule
  std::vector<std::uint64_t> violations_;  // by rule
  std::vector<std::uint64_t> contexts_;
  std::uint64_t hidden_ = 0;
  std::string storage_failure_;
};

}  // namespace xcsl::cli
