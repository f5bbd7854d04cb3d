#include "cli/explain.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "cli/common/escape.hpp"
#include "cli/common/quantity.hpp"

namespace xcsl::cli {
namespace {

constexpr std::size_t most_retention_warnings = 10;

std::string field(std::string_view label, std::string_view text) {
  return text.empty() ? "" : fmt::format("  {:<9}{}\n", label, printable(unwrapped(text)));
}

std::string json_list(std::span<const std::string> items) {
  std::string list;
  for (const std::string& item : items) list.append(list.empty() ? "" : ", ").append(json_string(item));
  return fmt::format("[{}]", list);
}

std::string in_words(const Cost& cost) {
  if (cost.growth == Growth::constant) return "constant";
  return fmt::format("{}{} in {}{}", to_string(cost.growth),
                     cost.growth == Growth::quadratic ? ", at worst," : "", cost.in,
                     cost.spills ? "; spills to disk" : "");
}

std::string cost_json(const Cost& cost, bool is_memory) {
  return fmt::format(R"({{"growth": "{}", "in": {}{}}})", to_string(cost.growth), json_string(cost.in),
                     is_memory ? fmt::format(R"(, "spills": {})", cost.spills) : "");
}

}  // namespace

std::string explanation_text(const Rules& rules, const Palette& paint) {
  std::string text;
  for (const Rule& rule : rules.list()) {
    const bool is_costly = rule.locality == Locality::retained || rule.time.growth == Growth::quadratic;
    const Style cost = is_costly ? Style::yellow : Style::green;
    const std::string place = fmt::format("({}:{})", printable(rule.location.file), rule.location.line);
    text += fmt::format("rule {}: {} {}\n", paint(Style::bold, printable(rule.id)),
                        paint(cost, to_string(rule.locality)), paint(Style::faint, place));
    text += field("for each", rule.selector) + field(rule.is_report ? "reports" : "checks", rule.test);
    text += field("why", rule.reason);
    if (rule.kept.empty()) text += field("keeps", "nothing");
    for (const std::string& kept : rule.kept) text += field(&kept == rule.kept.data() ? "keeps" : "", kept);
    text += field("time", in_words(rule.time)) + field("memory", in_words(rule.memory));
    text +=
        field("shards", rule.why_not_sharded.empty() ? "yes" : fmt::format("no: {}.", rule.why_not_sharded));
    text += field("advice", rule.advice) + '\n';
  }
  text += counted(rules.list().size(), "rule");
  std::string_view separator = ":";
  for (const Locality locality : {Locality::tag, Locality::subtree, Locality::indexed, Locality::retained}) {
    const auto count = std::ranges::count(rules.list(), locality, &Rule::locality);
    if (count == 0) continue;
    text += fmt::format("{} {} {}", separator, count, to_string(locality));
    separator = ",";
  }
  return text + '\n';
}

std::string explanation_json(const Rules& rules) {
  std::string list;
  for (const Rule& rule : rules.list()) {
    list += list.empty() ? "\n  " : ",\n  ";
    list += fmt::format(R"({{"rule": {}, "locality": "{}", "severity": "{}", "file": {}, "line": {}, )"
                        R"("selector": {}, "test": {}, "reason": {}, "kept": {}, "advice": {}, )"
                        R"("time": {}, "memory": {}, "shardable": {}, "why_not_sharded": {}}})",
                        json_string(rule.id), to_string(rule.locality), to_string(rule.severity),
                        json_string(rule.location.file), rule.location.line, json_string(rule.selector),
                        json_string(rule.test), json_string(rule.reason), json_list(rule.kept),
                        json_string(rule.advice), cost_json(rule.time, false), cost_json(rule.memory, true),
                        rule.why_not_sharded.empty(), json_string(rule.why_not_sharded));
  }
  return fmt::format("{{\"rules\": [{}\n], \"warnings\": {}}}\n", list, json_list(rules.warnings()));
}

std::vector<std::string> retention_warnings(const Rules& rules) {
  std::vector<std::string> warnings;
  std::size_t retained = 0;
  for (const Rule& rule : rules.list()) {
    if (rule.locality != Locality::retained || ++retained > most_retention_warnings) continue;
    warnings.push_back(
        fmt::format("{}:{}:{}: warning: rule {} is retained, so its memory grows with the input\n{}{}",
                    rule.location.file, rule.location.line, rule.location.column, rule.id,
                    field("why", rule.reason), field("advice", rule.advice)));
  }
  if (retained > warnings.size()) {
    warnings.push_back(fmt::format("{}: warning: {} rules in all are retained; xcsl-stream explain says why",
                                   rules.schema().file, retained));
  }
  return warnings;
}

}  // namespace xcsl::cli
