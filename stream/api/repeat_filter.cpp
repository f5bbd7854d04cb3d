#include "stream/api/repeat_filter.hpp"

#include "stream/api/violation_record.hpp"

namespace xcsl::stream {
namespace {

/// A mark comes just before the violation that repeats it.
buffer::Sorter::Rank repeat_rank(const Violation& violation, bool is_mark) {
  return {violation.order, 2 * violation.rule->index + (violation.is_trace ? 0 : 1), is_mark ? 0U : 1U};
}

}  // namespace

RepeatFilter::RepeatFilter(std::string temp_dir, InputValidation::Outlet outlet)
    : outlet_(std::move(outlet)), file_(budget_, std::move(temp_dir)) {
  forget();
}

InputValidation::Outlet RepeatFilter::first_run() {
  const auto violation = [this](const Violation& found) {
    outlet_.violation(found);
    try {
      if (marks_) marks_->add(repeat_rank(found, true), {});
    } catch (const buffer::SpillError&) {
      marks_.reset();  // A second run is seldom needed, so this one goes on.
    }
  };
  const auto warning = [this](std::string_view text) {
    outlet_.warning(text);
    warnings_.emplace(text);
  };
  return {violation, warning};
}

void RepeatFilter::forget() {
  marks_.emplace(file_, memory / 2);
  warnings_.clear();
}

InputValidation::Outlet RepeatFilter::second_run() {
  const auto violation = [this](const Violation& found) {
    std::string record;
    append_record(found, record);
    marks_->add(repeat_rank(found, false), record);
  };
  const auto warning = [this](std::string_view text) {
    if (!warnings_.contains(text)) outlet_.warning(text);
  };
  return {violation, warning};
}

void RepeatFilter::finish() {
  std::vector<Detail> details;
  std::size_t unmatched_marks = 0;  // one node may have several flaws
  buffer::Sorter::Rank last{};
  marks_->drain([&](const buffer::Sorter::Rank& rank, std::string_view record) {
    if (rank[0] != last[0] || rank[1] != last[1]) unmatched_marks = 0;
    last = rank;
    if (record.empty()) {
      ++unmatched_marks;
    } else if (unmatched_marks > 0) {
      --unmatched_marks;
    } else {
      outlet_.violation(read_record(record, details));
    }
  });
}

}  // namespace xcsl::stream
