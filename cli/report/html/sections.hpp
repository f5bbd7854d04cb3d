#pragma once

// The parts of the page that sum up a run. Each writes nothing if it has nothing to say.

#include "cli/report/html/census.hpp"
#include "cli/report/report.hpp"

namespace xcsl::cli::html {

struct Page {
  Output& output;
  const Settings& settings;
  const Result& result;
  const Census& census;
};

/// Such as `illegal-character`: it has no expression to show, and counts only the contexts that fail.
inline bool is_built_in(const Rule& rule) { return rule.location.file.empty(); }
inline bool matched_nothing(const RuleResult& rule) { return rule.matched == 0 && !is_built_in(*rule.rule); }

/// Without markup, for the browser's tab.
std::string title_of(const Result& result);
void write_verdict(const Page& page);
/// Where in the input the violations lie.
void write_picture(const Page& page);
void write_rule_table(const Page& page);
void write_file_table(const Page& page);

/// The picture of one rule, for its row in the table.
std::string strip_of(const Rule& rule, const Census& census);

}  // namespace xcsl::cli::html
