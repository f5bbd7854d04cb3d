#include <algorithm>
#include <span>

#include "cli/common/quantity.hpp"
#include "cli/report/html/phrases.hpp"
#include "cli/report/html/sections.hpp"

namespace xcsl::cli::html {
namespace {

constexpr std::size_t most_unfolded_rules = 12;  // of those without a violation
constexpr std::size_t most_listed_files = 20;

std::string remark(std::string_view look, std::string_view words) {
  return fmt::format(R"(<span class="remark {}">{}</span>)", look, words);
}

/// Only a rule that saw all of the input, and something to check in it, has passed.
std::string outcome_of(const RuleResult& rule, const Page& page) {
  if (rule.violations > 0) return strip_of(*rule.rule, page.census);
  if (!page.result.complete) return remark("faint", "not checked to the end");
  if (!matched_nothing(rule)) return remark("passed", "passed");
  return remark(rule.lacks_required_match ? "error" : "warning", "matched nothing");
}

void write_rules(const Page& page, std::span<const RuleResult> rules) {
  page.output.write(
      "<table class=\"rules\">\n"
      R"(<thead><tr><th scope="col">Rule</th><th scope="col">Severity</th><th scope="col" class="number">Violations</th>)"
      R"(<th scope="col" class="number">Checked</th><th scope="col">Where</th></tr></thead>)"
      "\n<tbody>\n");
  for (const RuleResult& row : rules) {
    const Rule& rule = *row.rule;
    const bool is_violated = row.violations > 0;
    page.output.print(
        R"(<tr class="{}"><th scope="row">{}</th><td>{}</td><td class="number count">{}</td><td class="number">{}</td><td>{}</td></tr>)"
        "\n",
        is_violated ? "violated" : "quiet",
        is_violated ? fmt::format(R"(<a href="#rule-{}">{}</a>)", rule.index, isolated(rule.id))
                    : isolated(rule.id),
        badge(rule.severity), with_commas(row.violations), with_commas(row.matched), outcome_of(row, page));
  }
  page.output.write("</tbody>\n</table>\n");
}

std::string verdict_on(const InputResult& file) {
  if (file.verdict == Verdict::none) return remark("unjudged", "no verdict");
  return file.verdict == Verdict::valid ? remark("passed", "valid") : remark("error", "invalid");
}

/// The worst first, without a copy of what may be a million results.
std::vector<const InputResult*> worst_of(std::span<const InputResult> files) {
  const auto is_worse = [](const InputResult* a, const InputResult* b) {
    return std::pair(a->verdict, a->violations) > std::pair(b->verdict, b->violations);
  };
  std::vector<const InputResult*> worst;
  for (const InputResult& file : files) {
    worst.insert(std::ranges::upper_bound(worst, &file, is_worse), &file);
    if (worst.size() > most_listed_files) worst.pop_back();
  }
  return worst;
}

std::string verdict_counts(const Result& result) {
  const auto count = [&](Verdict verdict) {
    return with_commas(std::ranges::count(result.inputs, verdict, &InputResult::verdict));
  };
  return fmt::format("{} valid, {} invalid, {} without a verdict.", count(Verdict::valid),
                     count(Verdict::invalid), count(Verdict::none));
}

}  // namespace

void write_rule_table(const Page& page) {
  std::vector<RuleResult> rules = page.result.rules;
  if (rules.empty()) return;
  const auto quiet = std::ranges::stable_partition(
      rules, [](const RuleResult& rule) { return rule.violations > 0 || rule.lacks_required_match; });
  const std::size_t folded = quiet.size() > most_unfolded_rules ? quiet.size() : 0;
  page.output.write("<section id=\"rules\">\n<h2>Rules</h2>\n");
  if (folded < rules.size()) write_rules(page, std::span(rules).first(rules.size() - folded));
  if (folded > 0) {
    page.output.print("<details><summary>{} without a violation{}</summary>\n", amount(folded, "rule"),
                      page.result.complete ? "" : " so far");
    write_rules(page, quiet);
    page.output.write("</details>\n");
  }
  page.output.write("</section>\n");
}

void write_file_table(const Page& page) {
  const Result& result = page.result;
  // The files of a collection have no verdicts of their own.
  const bool has_verdicts = result.inputs.size() > 1;
  const std::vector<InputResult> counted_files = page.census.files();
  if (!has_verdicts && (counted_files.empty() || counted_files.front().name == result.inputs.front().name))
    return;

  Output& output = page.output;
  output.print(
      "<section id=\"files\">\n<h2>Files</h2>\n<p>{}</p>\n<table>\n"
      R"(<thead><tr><th scope="col">File</th>{}<th scope="col" class="number">Violations</th></tr></thead>)"
      "\n<tbody>\n",
      has_verdicts ? verdict_counts(result) : "They were checked as one document.",
      has_verdicts ? R"(<th scope="col">Verdict</th>)" : "");
  std::uint64_t unlisted = 0;
  for (const InputResult& input : result.inputs) unlisted += input.violations;
  for (const InputResult* const file : worst_of(has_verdicts ? result.inputs : counted_files)) {
    output.print("<tr><th scope=\"row\">{}</th>{}<td class=\"number\">{}</td></tr>\n", isolated(file->name),
                 has_verdicts ? fmt::format("<td>{}</td>", verdict_on(*file)) : "",
                 with_commas(file->violations));
    unlisted -= std::min(unlisted, file->violations);
  }
  output.write("</tbody>\n</table>\n");
  if (result.inputs.size() > most_listed_files) {
    output.print("<p class=\"more\">And {}, with {}.</p>\n",
                 amount(result.inputs.size() - most_listed_files, "more file"),
                 amount(unlisted, "violation"));
  } else if (unlisted > 0) {
    output.print("<p class=\"more\">And {} in other files.</p>\n", amount(unlisted, "violation"));
  }
  output.write("</section>\n");
}

}  // namespace xcsl::cli::html
