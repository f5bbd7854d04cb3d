#pragma once

#include "cli/common/escape.hpp"
#include "cli/report/report.hpp"

namespace xcsl::cli {

/// An XML report that lists violations in an order of its own, and so is written when the run has ended.
class SortedXmlReport : public Report {
 public:
  void add(const Violation& violation) override { sorter_.add(violation); }

  void finish(const Result& result) final {
    output_.write("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
    write_opening(result);
    sorter_.drain([this](const Violation& violation) { write_violation(violation); });
    write_closing();
  }

 protected:
  SortedXmlReport(const ReportSetting& setting, ViolationSorter::Order order)
      : output_(setting.output), sorter_(order, setting.memory, setting.settings.options.temp_dir) {}

  /// The result lives until after `write_closing`.
  virtual void write_opening(const Result& result) = 0;
  virtual void write_violation(const Violation& violation) = 0;
  virtual void write_closing() = 0;

  /// With a space before it; nothing for an empty value.
  static std::string attribute(std::string_view name, std::string_view value) {
    return value.empty() ? "" : fmt::format(R"( {}="{}")", name, xml_text(value));
  }

  static std::string location_attributes(std::string_view prefix, const Violation& violation) {
    const Location& at = violation.location;
    std::string text = fmt::format(R"( {0}file="{1}" {0}line="{2}" {0}column="{3}")", prefix,
                                   xml_text(at.file), at.line, at.column);
    if (!violation.first_occurrence) return text;
    return text + attribute(fmt::format("{}first-occurrence", prefix), place_of(*violation.first_occurrence));
  }

  Output& output_;

 private:
  ViolationSorter sorter_;
};

}  // namespace xcsl::cli
