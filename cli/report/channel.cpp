#include "cli/report/channel.hpp"

namespace xcsl::cli {

Channel::Channel(const ReportRequest& request, const Settings& settings, const Rules& rules,
                 std::size_t memory)
    : format_(format_named(request.format)),
      output_(request.path),
      setting_{output_, settings, rules, memory},
      report_(format_.make(setting_)),
      max_per_rule_(settings.max_per_rule.value_or(format_.max_per_rule)),
      violations_(rules.list().size() + 1),
      contexts_(violations_.size()) {
  if (format_.max_in_all > 0 && !settings.max_per_rule)
    room_ = format_.max_in_all - std::min<std::uint64_t>(format_.max_in_all, violations_.size());
}

bool Channel::admits(const Violation& violation) {
  if (failed() || (violation.is_trace && !format_.shows_contexts)) return false;
  if (!violation.is_trace) report_->count(violation);
  // A schema that a document names brings more rules.
  violations_.resize(std::max(violations_.size(), violation.rule->index + 1));
  std::uint64_t& count = (violation.is_trace ? contexts_ : violations_)[violation.rule->index];
  const bool takes_room = ++count > 1 && room_;
  if ((count <= max_per_rule_ || max_per_rule_ == 0) && (!takes_room || *room_ > 0)) {
    if (takes_room) --*room_;
    return true;
  }
  if (!violation.is_trace) ++hidden_;
  return false;
}

void Channel::add(const Violation& violation) {
  try {
    report_->add(violation);
  } catch (const std::runtime_error& error) {
    lose_violations(error);
  }
}

// Only the formats that sort can throw, and they write nothing before `finish`, so they can start afresh.
void Channel::lose_violations(const std::exception& cause) {
  storage_failure_ =
      fmt::format("xcsl-stream: error: cannot sort the {} report: {}", format_.name, cause.what());
  report_ = format_.make(setting_);
}

void Channel::finish(const Result& result) {
  try {
    if (storage_failure_.empty()) {
      report_->finish(result);
    } else {
      Result lost{.inputs = {{.name = "xcsl-stream", .error = storage_failure_}}};
      for (const RuleResult& rule : result.rules) lost.rules.push_back({rule.rule});
      report_->finish(lost);
    }
    output_.commit();
  } catch (const std::runtime_error& error) {
    lose_violations(error);
  }
}

}  // namespace xcsl::cli
