#include <algorithm>

#include "cli/common/escape.hpp"
#include "cli/common/quantity.hpp"
#include "cli/report/html/phrases.hpp"
#include "cli/report/html/sections.hpp"

namespace xcsl::cli::html {
namespace {

constexpr std::size_t most_shown_errors = 20;

std::string_view heading_of(Verdict verdict) {
  if (verdict == Verdict::valid) return "Valid";
  return verdict == Verdict::invalid ? "Invalid" : "No verdict";
}

std::string subject_of(const Result& result) {
  return result.inputs.size() == 1 ? result.inputs.front().name : amount(result.inputs.size(), "file");
}

/// "5 violations of 2 rules: 4 errors, 1 warning."
std::string findings_of(const Result& result) {
  std::string kinds;
  std::uint64_t total = 0;
  for (const Severity severity : gravest_first) {
    std::uint64_t count = 0;
    for (const RuleResult& rule : result.rules)
      count += rule.rule->severity == severity ? rule.violations : 0;
    if (count > 0) kinds.append(kinds.empty() ? "" : ", ").append(amount(count, severity));
    total += count;
  }
  if (total == 0) return result.complete ? "No violations." : "";
  const auto violated =
      std::ranges::count_if(result.rules, [](const RuleResult& rule) { return rule.violations > 0; });
  std::string findings = fmt::format("{} of {}{}: {}.", amount(total, "violation"), amount(violated, "rule"),
                                     result.complete ? "" : " so far", kinds);
  if (result.verdict == Verdict::valid) findings += " That is not grave enough to fail the check.";
  return findings;
}

void write_errors(const Page& page) {
  std::size_t errors = 0;
  for (const InputResult& input : page.result.inputs) {
    if (!input.error.empty() && ++errors <= most_shown_errors) page.output.write(message_block(input.error));
  }
  if (errors > most_shown_errors)
    page.output.print("<p>And {} without a verdict.</p>\n", amount(errors - most_shown_errors, "more file"));
}

/// "Valid" says little if the rules found nothing to check.
void write_unmatched(const Page& page) {
  const std::vector<RuleResult>& rules = page.result.rules;
  if (const auto failed = std::ranges::count_if(rules, &RuleResult::lacks_required_match); failed > 0) {
    page.output.print("<p class=\"lead\">{} matched nothing, and a match is required.</p>\n",
                      amount(failed, "rule"));
  } else if (page.result.verdict == Verdict::valid && std::ranges::any_of(rules, matched_nothing)) {
    page.output.print("<p>{} matched nothing.</p>\n",
                      amount(std::ranges::count_if(rules, matched_nothing), "rule"));
  }
}

std::string effort_of(const Page& page) {
  std::string files;
  for (const std::string& path : page.settings.rules_paths)
    files.append(files.empty() ? " from " : ", ").append(isolated(path));
  const std::string size = readable_size(static_cast<double>(page.result.bytes));
  if (page.result.rules.empty())
    return fmt::format("{} read. There were no rules, so only XML's own syntax counts.", size);
  return fmt::format("{} read, with {}{}.", size, amount(page.result.rules.size(), "rule"), files);
}

}  // namespace

std::string title_of(const Result& result) {
  return fmt::format("{}: {}", heading_of(result.verdict), html_text(abridged(subject_of(result))));
}

void write_verdict(const Page& page) {
  const Result& result = page.result;
  Output& output = page.output;
  const std::string_view look = result.verdict == Verdict::none    ? "unjudged"
                                : result.verdict == Verdict::valid ? "passed"
                                                                   : "error";
  output.print("<header class=\"{}\">\n<h1><strong>{}:</strong> {}</h1>\n", look, heading_of(result.verdict),
               isolated(subject_of(result)));
  if (result.verdict == Verdict::none) {
    output.write(
        "<p class=\"lead\">The check did not finish, so this page is incomplete. "
        "Do not take the input for valid.</p>\n");
    write_errors(page);
  }
  if (const std::string findings = findings_of(result); !findings.empty())
    output.print("<p class=\"lead\">{}</p>\n", findings);
  if (result.verdict != Verdict::none && !result.complete)
    output.write("<p class=\"lead\">The check stopped at the first failure, so there may be more.</p>\n");
  write_unmatched(page);
  output.print("<p class=\"faint\">{}</p>\n</header>\n", effort_of(page));
}

}  // namespace xcsl::cli::html
