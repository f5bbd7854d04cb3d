#include "stream/api/finding_delivery.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "plan/xpath/text.hpp"

namespace xcsl::stream {
namespace {

constexpr std::size_t longest_message = 4096;  // characters
constexpr std::size_t kept_head = 768;
constexpr std::size_t kept_tail = 256;
constexpr std::size_t longest_markup = std::size_t{64} << 10;  // bytes

std::size_t offset_of_character(std::string_view text, std::size_t character) {
  std::size_t offset = 0;
  while (is_continuation(text[offset]) || character-- > 0) ++offset;
  return offset;
}

/// Cuts from the middle, because the words after a long value often say what is wrong with it.
std::string_view shortened(std::string_view text, std::string& storage) {
  if (text.size() <= longest_message) return text;
  const std::size_t length = plan::character_count(text);
  if (length <= longest_message) return text;
  storage =
      fmt::format("{}[... {} characters cut ...]{}", text.substr(0, offset_of_character(text, kept_head)),
                  length - kept_head - kept_tail, text.substr(offset_of_character(text, length - kept_tail)));
  return storage;
}

}  // namespace

Location FindingDelivery::locate(const Place& place) const {
  return {names_.at(place.input), place.position.line, place.position.column};
}

std::span<const Detail> FindingDelivery::details_of(const Finding& finding, const plan::Rule* source) {
  details_.clear();
  cut_details_.resize(std::max(cut_details_.size(), finding.details.size()));
  for (std::size_t index = 0; index < finding.details.size(); ++index) {
    const plan::Detail& labels = source->details[index];
    const std::string_view text = finding.details[index];
    const bool is_markup = labels.is_markup && text.size() <= longest_markup;
    const bool is_property = labels.kind == plan::Detail::Kind::property;
    details_.push_back({is_property ? Detail::Kind::property : Detail::Kind::diagnostic, labels.id,
                        labels.language, labels.role, labels.scheme,
                        is_markup ? text : shortened(text, cut_details_[index]), is_markup});
  }
  return details_;
}

bool FindingDelivery::deliver(const Finding& finding, std::uint64_t offset) {
  const CompiledRules::Entry entry = rules_[finding.rule];
  Violation violation{.rule = entry.rule,
                      .location = locate(finding.place),
                      .path = finding.path,
                      .message = shortened(finding.message, cut_message_),
                      .details = details_of(finding, entry.source),
                      .input = first_input_ + finding.place.input,
                      .order = finding.order,
                      .is_trace = entry.is_trace,
                      .offset = offset};
  if (finding.first_occurrence) violation.first_occurrence = locate(*finding.first_occurrence);
  outlet_(violation);
  if (entry.is_trace) return true;

  delivered_.resize(std::max(delivered_.size(), finding.rule + 1));
  ++delivered_[finding.rule];
  ++violations_;
  has_failed_ |= entry.rule->severity >= options_.fail_on;
  return !(has_failed_ && options_.fail_fast);
}

InputResult FindingDelivery::result(const std::string& error, std::uint64_t last_offset) const {
  return {.name = names_.size() == 1 ? names_.front() : fmt::format("collection of {} files", names_.size()),
          .verdict = !error.empty() ? Verdict::none
                     : has_failed_  ? Verdict::invalid
                                    : Verdict::valid,
          .violations = violations_,
          .error = error,
          .last_offset = last_offset};
}

std::vector<RuleTally> FindingDelivery::with_violations(std::vector<RuleTally> tallies) const {
  tallies.resize(rules_.size());
  for (std::size_t number = 0; number < tallies.size(); ++number) {
    tallies[number].violations = number < delivered_.size() ? delivered_[number] : 0;
    tallies[number].matched = std::max(tallies[number].matched, tallies[number].violations);
  }
  return tallies;
}

}  // namespace xcsl::stream
