// SARIF 2.1.0. The results stream out first; the rules and the invocation follow once the run has ended.
// It also has what GitHub's code scanning requires beyond the schema: help, end positions and its
// fingerprint.

#include <algorithm>
#include <unordered_map>

#include "cli/common/escape.hpp"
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

/// GitHub allows a description 1,024 characters, and escaping may double them.
std::string description_object(std::string_view text) {
  constexpr std::size_t most_bytes = 500;
  if (text.size() <= most_bytes) return message_object(text);
  std::size_t size = most_bytes;
  while ((text[size] & 0xC0) == 0x80) --size;
  return message_object(std::string(text.substr(0, size)) + "...");
}

/// The columns of `<name`, for the element in `/a[1]/name[2]` or `/a[1]/name[2]/@id`. Any other node gets
/// one.
std::size_t width_of(std::string_view path) {
  path = path.substr(0, path.rfind('['));
  const std::string_view name = path.substr(path.rfind('/') + 1);
  if (name.ends_with(')')) return 1;
  return 1 + static_cast<std::size_t>(std::ranges::count_if(name, [](char c) { return (c & 0xC0) != 0x80; }));
}

std::string physical_location(const Location& location, std::size_t width = 1) {
  const std::uint64_t column = std::max<std::uint64_t>(location.column, 1);
  return fmt::format(R"("physicalLocation":{{"artifactLocation":{{"uri":"{0}"}},)"
                     R"("region":{{"startLine":{1},"startColumn":{2},"endLine":{1},"endColumn":{3}}}}})",
                     uri_of(location.file), std::max<std::uint64_t>(location.line, 1), column,
                     column + width);
}

/// With what a URI may not hold escaped; nothing unless it is a link to the web.
std::string help_uri(std::string_view see) {
  if (!see.starts_with("https://") && !see.starts_with("http://")) return {};
  std::string uri;
  for (const char& c : see) {
    const bool is_reserved = std::string_view(":/?#@!$&'()*+,;=%").find(c) != std::string_view::npos;
    uri += is_reserved ? std::string(1, c) : uri_of({&c, 1});
  }
  return uri;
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

std::string summary_of(const Rule& rule) {
  return fmt::format("For each '{}': {} {}", rule.selector, rule.is_report ? "report if" : "require",
                     rule.test);
}

/// Rules with one id, such as the instances of an abstract pattern, are one rule to SARIF.
using Namesakes = std::vector<const Rule*>;

std::string rule_descriptor(const Namesakes& namesakes) {
  const Rule& rule = *namesakes.front();
  std::string help;
  for (const Rule* const each : namesakes) {
    if (!help.empty()) help += '\n';
    help += summary_of(*each);
    if (!each->location.file.empty()) help += fmt::format(" ({})", place_of(each->location));
  }
  const std::string link = help_uri(rule.see);
  return fmt::format(
      R"({{"id":{},"shortDescription":{},"fullDescription":{},"help":{},{}"defaultConfiguration":{{"level":"{}"}}}})",
      json_string(rule.id),
      description_object(rule.description.empty() ? summary_of(rule) : rule.description),
      description_object(summary_of(rule)), message_object(help),
      link.empty() ? "" : fmt::format(R"("helpUri":"{}",)", link), level_of(rule.severity));
}

class SarifReport : public Report {
 public:
  explicit SarifReport(const ReportSetting& setting)
      : output_(setting.output), most_identities_(setting.memory / bytes_per_identity) {
    for (const Rule& rule : setting.rules.list()) index_of(rule);
  }

  void add(const Violation& violation) override {
    const Rule& rule = *violation.rule;
    begin_result(rule, rule.severity, nonempty_message(violation));
    ++shown_;
    output_.print(R"("locations":[{{{},"logicalLocations":[{{"fullyQualifiedName":{}}}]}}],)",
                  physical_location(violation.location, width_of(violation.path)),
                  json_string(violation.path));
    if (violation.first_occurrence) {
      output_.print(R"("relatedLocations":[{{{},"message":{{"text":"first occurrence"}}}}],)",
                    physical_location(*violation.first_occurrence));
    }
    end_result(identity_of(violation));
  }

  void finish(const Result& result) override {
    for (const RuleResult& rule : result.rules) {
      if (!rule.lacks_required_match) continue;
      begin_result(*rule.rule, Severity::error, missing_match_message(*rule.rule));
      output_.print(R"("locations":[{{{}}}],)", physical_location(rule.rule->location));
      end_result(identity_of({.rule = rule.rule, .location = rule.rule->location}));
    }
    if (!has_results_) output_.write(opening);
    output_.print(
        "\n],\n"
        R"("tool":{{"driver":{{"name":"xcsl-stream","semanticVersion":"{}","rules":[)",
        version());
    std::vector<Namesakes> descriptors;
    std::uint64_t violations = 0;
    for (const RuleResult& rule : result.rules) {
      descriptors.resize(std::max(descriptors.size(), index_of(*rule.rule) + 1));
      descriptors[index_of(*rule.rule)].push_back(rule.rule);
      violations += rule.violations;
    }
    for (const Namesakes& namesakes : descriptors)
      output_.print("{}\n{}", &namesakes == descriptors.data() ? "" : ",", rule_descriptor(namesakes));
    std::string notifications;
    const auto notify = [&](std::string_view level, std::string_view text) {
      notifications += fmt::format(R"({}{{"level":"{}","message":{}}})", notifications.empty() ? "" : ",",
                                   level, message_object(text));
    };
    for (const std::string& reason : reasons_for_incompleteness(result))
      notify(result.verdict == Verdict::none ? "error" : "note", reason);
    if (violations > shown_)
      notify("note",
             fmt::format("{} of {} violations are shown; --max-per-rule 0 shows all", shown_, violations));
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
        has_results_ ? "," : opening, json_string(rule.id), index_of(rule), level_of(severity),
        message_object(message));
    has_results_ = true;
  }

  /// GitHub reads only `primaryLocationLineHash`, whatever that is a hash of.
  void end_result(std::uint64_t identity) {
    output_.print(
        R"("partialFingerprints":{{"ruleFileShapeMessage/v1":"{0:016x}:{1}","primaryLocationLineHash":"{0:016x}:{1}"}}}})",
        identity, occurrence(identity));
  }

  std::size_t index_of(const Rule& rule) {
    return indexes_.try_emplace(rule.id, indexes_.size()).first->second;
  }

  /// Tells equal violations apart, for as many identities as there is memory to remember.
  std::uint64_t occurrence(std::uint64_t identity) {
    if (occurrences_.size() >= most_identities_ && !occurrences_.contains(identity)) return 1;
    return ++occurrences_[identity];
  }

  Output& output_;
  std::size_t most_identities_;
  std::unordered_map<std::uint64_t, std::uint64_t> occurrences_;
  std::unordered_map<std::string_view, std::size_t> indexes_;  // of the descriptors, by id
  std::uint64_t shown_ = 0;
  bool has_results_ = false;
};

}  // namespace

std::unique_ptr<Report> sarif_report(const ReportSetting& setting) {
  return std::make_unique<SarifReport>(setting);
}

}  // namespace xcsl::cli
