#include "cli/summary.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "cli/common/escape.hpp"
#include "cli/common/quantity.hpp"

namespace xcsl::cli {
namespace {

constexpr std::size_t longest_table = 20;
constexpr std::size_t widest_id = 48;

std::string_view name_of(Verdict verdict) {
  if (verdict == Verdict::valid) return "valid";
  return verdict == Verdict::invalid ? "invalid" : "no verdict";
}

std::string painted(Verdict verdict, const Palette& paint) {
  return paint(verdict == Verdict::valid ? Style::green : Style::red, name_of(verdict));
}

void append_item(std::string& list, const std::string& item) {
  list.append(list.empty() ? "" : ", ").append(item);
}

std::string violation_counts(const Result& result) {
  std::array<std::uint64_t, 3> by_severity{};
  for (const RuleResult& rule : result.rules) {
    by_severity.at(static_cast<std::size_t>(rule.rule->severity)) += rule.violations;
  }
  const auto [infos, warnings, errors] = by_severity;
  std::string total = counted(infos + warnings + errors, "violation");
  if (infos + warnings == 0) return total;
  std::string kinds;
  if (errors > 0) append_item(kinds, counted(errors, "error"));
  if (warnings > 0) append_item(kinds, counted(warnings, "warning"));
  if (infos > 0) append_item(kinds, fmt::format("{} info", infos));
  return fmt::format("{}: {}", total, kinds);
}

std::string overall_verdict(const Result& result, const Palette& paint) {
  const std::string verdict = painted(result.verdict, paint);
  if (result.inputs.size() == 1) return fmt::format("{}: {}", printable(result.inputs.front().name), verdict);
  const auto valid = std::ranges::count(result.inputs, Verdict::valid, &InputResult::verdict);
  const std::string share = valid < std::ssize(result.inputs) ? fmt::format(" ({} valid)", valid) : "";
  return fmt::format("{}{}: {}", counted(result.inputs.size(), "file"), share, verdict);
}

std::vector<RuleResult> rows_of(const Result& result, bool whole) {
  std::vector<RuleResult> rows = result.rules;
  if (whole || rows.size() <= longest_table) return rows;
  std::erase_if(rows, [](const RuleResult& row) { return row.violations == 0; });
  std::ranges::stable_sort(rows, std::greater(), &RuleResult::violations);
  rows.resize(std::min(rows.size(), longest_table));
  return rows;
}

}  // namespace

std::string verdict_line(const InputResult& input, const Palette& paint) {
  return fmt::format("{}: {}{}\n", printable(input.name), painted(input.verdict, paint),
                     input.violations > 0 ? fmt::format(", {}", counted(input.violations, "violation")) : "");
}

std::string summary_line(const Result& result, std::uint64_t hidden, double seconds, const Palette& paint) {
  std::string findings = violation_counts(result);
  if (!result.complete) {
    findings +=
        result.verdict == Verdict::none ? "; the run is incomplete" : "; stopped at the first failure";
  }
  if (hidden > 0) findings += fmt::format("; {} not shown, see --max-per-rule", hidden);
  const auto unmatched = std::ranges::count_if(result.rules, &RuleResult::lacks_required_match);
  if (unmatched > 0) findings += fmt::format("; {} without a match", counted(unmatched, "rule"));
  const std::string effort =
      fmt::format("({}, {}, {})", counted(result.rules.size(), "rule"),
                  readable_size(static_cast<double>(result.bytes)), readable_time(seconds));
  return fmt::format("{}, {} {}\n", overall_verdict(result, paint), findings, paint(Style::faint, effort));
}

std::string rule_table(const Result& result, bool whole, const Palette& paint) {
  const std::vector<RuleResult> rows = rows_of(result, whole);
  if (rows.empty()) return "";
  std::size_t id_width = 4;
  std::size_t count_width = 10;
  for (const RuleResult& row : rows) {
    id_width = std::max(id_width, std::min(row.rule->id.size(), widest_id));
    count_width = std::max(count_width, with_commas(row.matched).size());
  }
  const auto cells = [&](std::string_view id, std::string_view checked, std::string_view violations) {
    return fmt::format("  {:<{}}  {:>{}}  {:>{}}", id, id_width, checked, count_width, violations,
                       count_width);
  };
  std::string table = fmt::format("\n{}\n", paint(Style::bold, cells("rule", "checked", "violations")));
  for (const RuleResult& row : rows) {
    const std::string line =
        cells(printable(row.rule->id), with_commas(row.matched), with_commas(row.violations));
    table += row.violations > 0 ? paint(style_of(row.rule->severity), line) : line;
    table += '\n';
  }
  if (rows.size() < result.rules.size()) {
    table += fmt::format("  and {} more; --summary table lists all\n", result.rules.size() - rows.size());
  }
  return table + '\n';
}

std::string stats_json(const Result& result, double seconds, std::uint64_t peak_memory) {
  std::string rules;
  for (const RuleResult& rule : result.rules) {
    rules += fmt::format(R"({}{{"rule": {}, "matched": {}, "violations": {}, "time_share": {:.4f}}})",
                         rules.empty() ? "\n    " : ",\n    ", json_string(rule.rule->id), rule.matched,
                         rule.violations, rule.time_share);
  }
  std::string inputs;
  for (const InputResult& input : result.inputs) {
    inputs += fmt::format(R"({}{{"file": {}, "verdict": "{}", "violations": {}}})",
                          inputs.empty() ? "\n    " : ",\n    ", json_string(input.name),
                          name_of(input.verdict), input.violations);
  }
  return fmt::format(R"({{
  "complete": {},
  "bytes": {},
  "seconds": {:.6f},
  "peak_memory": {},
  "spilled_bytes": {},
  "temporary_disk": {},
  "members_passed_over": {},
  "inputs": [{}
  ],
  "rules": [{}
  ]
}}
)",
                     result.complete, result.bytes, seconds, peak_memory, result.spilled_bytes,
                     result.temporary_disk, result.members_passed_over, inputs, rules);
}

}  // namespace xcsl::cli
