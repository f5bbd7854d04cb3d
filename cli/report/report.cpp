#include "cli/report/report.hpp"

#include <array>

namespace xcsl::cli {
namespace {

constexpr std::uint64_t most_github_results = 25'000;  // it rejects a file with more
constexpr std::uint64_t most_on_a_page = 5'000;        // so that it can still be mailed

constexpr std::array<Format, 8> formats{{
    {.name = "text", .make = text_report, .max_per_rule = 100},
    {.name = "jsonl", .make = jsonl_report},
    {.name = "github", .make = github_report, .max_per_rule = 100},
    {.name = "sarif",
     .make = sarif_report,
     .max_per_rule = 1000,
     .max_in_all = most_github_results,
     .needs_memory = true},
    {.name = "doc-status", .make = doc_status_report, .needs_memory = true},
    {.name = "junit", .make = junit_report, .max_per_rule = 1000, .needs_memory = true},
    {.name = "svrl", .make = svrl_report, .needs_memory = true, .shows_contexts = true},
    {.name = "html",
     .make = html_report,
     .max_per_rule = 20,
     .max_in_all = most_on_a_page,
     .needs_memory = true},
}};

}  // namespace

const Format& format_named(std::string_view name) {
  for (const Format& format : formats) {
    if (format.name == name) return format;
  }
  throw UsageError(fmt::format("there is no report format {}", name));
}

std::string place_of(const Location& location) {
  return fmt::format("{}:{}:{}", location.file, location.line, location.column);
}

std::vector<std::string> reasons_for_incompleteness(const Result& result) {
  std::vector<std::string> reasons;
  for (const InputResult& input : result.inputs) {
    if (!input.error.empty()) reasons.push_back(input.error);
  }
  if (reasons.empty() && !result.complete)
    reasons.emplace_back("--fail-fast stopped the run at its first failure");
  return reasons;
}

std::string nonempty_message(const Violation& violation) {
  if (violation.message.find_first_not_of(" \t\r\n") != std::string_view::npos)
    return std::string(violation.message);
  return fmt::format("{}: {}", violation.rule->is_report ? "reported" : "condition not met",
                     violation.rule->test);
}

std::string missing_match_message(const Rule& rule) {
  return fmt::format("rule {} matched nothing with '{}', and --require-match is set", rule.id, rule.selector);
}

}  // namespace xcsl::cli
