#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "cli/common/output.hpp"
#include "cli/common/settings.hpp"
#include "xcsl/validator.hpp"

namespace xcsl::cli {

/// Writes one format. Whatever the result, `finish` leaves a well-formed report.
class Report {
 public:
  virtual ~Report() = default;
  virtual void add(const Violation& violation) = 0;
  virtual void finish(const Result& result) = 0;

  /// Is told of every violation, also of those that are not added.
  virtual void count(const Violation& /*violation*/) {}
  virtual void warn(std::string_view /*warning*/) {}
  virtual void end_input(const InputResult& /*input*/) {}
};

struct ReportSetting {
  Output& output;
  const Settings& settings;
  const Rules& rules;
  std::size_t memory;
};

std::unique_ptr<Report> text_report(const ReportSetting& setting);
std::unique_ptr<Report> jsonl_report(const ReportSetting& setting);
std::unique_ptr<Report> github_report(const ReportSetting& setting);
std::unique_ptr<Report> sarif_report(const ReportSetting& setting);
std::unique_ptr<Report> doc_status_report(const ReportSetting& setting);
std::unique_ptr<Report> junit_report(const ReportSetting& setting);
std::unique_ptr<Report> svrl_report(const ReportSetting& setting);
std::unique_ptr<Report> html_report(const ReportSetting& setting);

struct Format {
  std::string_view name;
  std::unique_ptr<Report> (*make)(const ReportSetting&);
  std::uint64_t max_per_rule = 0;
  std::uint64_t max_in_all = 0;  // unless --max-per-rule is given
  bool needs_memory = false;
  bool shows_contexts = false;
};

const Format& format_named(std::string_view name);

/// "dump.xml:12:5", not escaped.
std::string place_of(const Location& location);
/// Whole messages that say why the run is incomplete; none if it is not.
std::vector<std::string> reasons_for_incompleteness(const Result& result);
/// For the formats whose readers refuse an empty one.
std::string nonempty_message(const Violation& violation);

std::string missing_match_message(const Rule& rule);

}  // namespace xcsl::cli
