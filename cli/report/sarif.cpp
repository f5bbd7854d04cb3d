// SARIF 2.1.0. The results stream out first; the rules and the invocation follow once the run has ended.

#include <algorithm>
#include <unordered_map>

#include "cli/escape.hpp"
#include "cli/report/report.hpp"

namespace xcsl::cli {
namespace {

std::string_view level_of(Severity severity) {
  return severity == Severity::info ? "note" : to_string(severity);
}

/// Braces would be placeholders (section 3.11.5), and "[text](target)" a link (3.11.6).
std::string message_object(std::string_view text) {
  const bool looks_like_link = text.find("](") != std::string_view::npos;
  std::string plain;
  for (const char c : text) {
    if (c == '{' || c == '}') plain += c;
    if (looks_like_link && (c == '[' || c == ']' || c == '\\')) plain += '\\';
    plain += c;
  }
  return fmt::format(R"({{"text":{}}})", json_string(plain));
}

std::string physical_location(const Location& location) {
  return fmt::format(R"("physicalLocation":{{"artifactLocation":{{"uri":"{}"}},)"
                     R"("region":{{"startLine":{},"startColumn":{}}}}})",
                     uri_of(location.file), std::max<std::uint64_t>(location.line, 1),
                     std::max<std::uint64_t>(location.column, 1));
}

/// FNV-1a, of what stays when records move: no line, and none of the path's positions.
std::uint64_t identity_of(const Violation& violation) {
  std::string shape;
  bool in_position = false;
  for (const char c : violation.path) {
    in_position = c == '[' || (in_position && c != ']');
    if (!in_position) shape += c;
  }
  std::uint64_t hash = 0xCBF29CE484222325;
  for (const char c :
       fmt::format("{}\n{}\n{}\n{}", violation.rule->id, violation.location.file, shape, violation.message)) {
    hash = (hash ^ static_cast<unsigned char>(c)) * 0x100000001B3;
  }
  return hash;
}

std::string rule_descriptor(const Rule& rule) {
  const std::string full =
      fmt::format("For each '{}': {} {}", rule.selector, rule.is_report ? "report if" : "require", rule.test);
  const bool has_link = rule.see.starts_with("https://") || rule.see.starts_with("http://");
  return fmt::format(
      R"({{"id":{},"shortDescription":{},"fullDescription":{},{}"defaultConfiguration":{{"level":"{}"}}}})",
      json_string(rule.id), message_object(rule.description.empty() ? full : rule.description),
      message_object(full), has_link ? fmt::format(R"("helpUri":{},)", json_string(rule.see)) : "",
      level_of(rule.severity));
}

class SarifReport : public Report {
 public:
  explicit SarifReport(const ReportSetting& setting)
      : output_(setting.output), most_identities_(setting.memory / bytes_per_identity) {}

  void add(const Violation& violation) override {
    const Rule& rule = *violation.rule;
    begin_result(rule, rule.severity, violation.message);
    output_.print(R"("locations":[{{{},"logicalLocations":[{{"fullyQualifiedName":{}}}]}}],)",
                  physical_location(violation.location), json_string(violation.path));
    if (violation.first_occurrence) {
      output_.print(R"("relatedLocations":[{{{},"message":{{"text":"first occurrence"}}}}],)",
                    physical_location(*violation.first_occurrence));
    }
    const std::uint64_t identity = identity_of(violation);
    output_.print(R"("partialFingerprints":{{"ruleFileShapeMessage/v1":"{:016x}:{}"}}}})", identity,
                  occurrence(identity));
  }

  void finish(const Result& result) override {
    for (const RuleResult& rule : result.rules) {
      if (!rule.lacks_required_match) continue;
      begin_result(*rule.rule, Severity::error, missing_match_message(*rule.rule));
      output_.print(R"("locations":[{{{}}}]}})", physical_location(rule.rule->location));
    }
    if (!has_results_) output_.write(opening);
    output_.print(
        "\n],\n"
        R"("tool":{{"driver":{{"name":"xcsl-stream","semanticVersion":"{}","rules":[)",
        version());
    for (const RuleResult& rule : result.rules) {
      output_.print("{}\n{}", rule.rule->index == 0 ? "" : ",", rule_descriptor(*rule.rule));
    }
    std::string notifications;
    for (const std::string& reason : reasons_for_incompleteness(result)) {
      notifications +=
          fmt::format(R"({}{{"level":"{}","message":{}}})", notifications.empty() ? "" : ",",
                      result.verdict == Verdict::none ? "error" : "note", message_object(reason));
    }
    output_.print(
        "\n]}}}},\n"
        R"("invocations":[{{"executionSuccessful":{},"toolExecutionNotifications":[{}]}}]}}]}})"
        "\n",
        result.verdict != Verdict::none, notifications);
  }

 private:
  static constexpr std::size_t bytes_per_identity = 64;
  static constexpr std::string_view opening =
      R"({"version":"2.1.0","$schema":"https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/)"
      R"(sarif-schema-2.1.0.json","runs":[{"columnKind":"unicodeCodePoints","results":[)";

  void begin_result(const Rule& rule, Severity severity, std::string_view message) {
    output_.print(
        "{}\n"
        R"({{"ruleId":{},"ruleIndex":{},"level":"{}","message":{},)",
        has_results_ ? "," : opening, json_string(rule.id), rule.index, level_of(severity),
        message_object(message));
    has_results_ = true;
  }

  /// Tells equal violations apart, for as many identities as there is memory to remember.
  std::uint64_t occurrence(std::uint64_t identity) {
    if (occurrences_.size() >= most_identities_ && !occurrences_.contains(identity)) return 1;
    return ++occurrences_[identity];
  }

  Output& output_;
  std::size_t most_identities_;
  std::unordered_map<std::uint64_t, std::uint64_t> occurrences_;
  bool has_results_ = false;
};

}  // namespace

std::unique_ptr<Report> sarif_report(const ReportSetting& setting) {
  return std::make_unique<SarifReport>(setting);
}

}  // namespace xcsl::cli
