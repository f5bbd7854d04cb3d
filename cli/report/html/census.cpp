#include "cli/report/html/census.hpp"

#include <algorithm>
#include <tuple>

namespace xcsl::cli::html {
namespace {

constexpr std::size_t most_counted_files = 1000;

void move_to(Spot& spot, std::uint64_t offset, const Location& location) {
  spot.offset = offset;
  spot.file = location.file;
  spot.line = location.line;
  spot.column = location.column;
}

}  // namespace

Stretch& Stretch::operator+=(const Stretch& next) {
  if (next.total() == 0) return *this;
  if (total() == 0) first = next.first;
  last = next.last;
  for (std::size_t severity = 0; severity < counts.size(); ++severity)
    counts[severity] += next.counts[severity];
  return *this;
}

void Census::count(const Violation& violation) {
  const std::uint64_t offset = input_start_ + violation.offset;
  const Location& location = violation.location;
  last_offset_ = std::max(last_offset_, offset);

  Stretch& stretch = stretches_.at(offset);
  const auto here = std::tie(offset, location.line, location.column);
  const auto rank = [](const Spot& spot) { return std::tie(spot.offset, spot.line, spot.column); };
  if (stretch.total() == 0 || here < rank(stretch.first)) move_to(stretch.first, offset, location);
  if (stretch.total() == 0 || here > rank(stretch.last)) move_to(stretch.last, offset, location);
  ++stretch.counts.at(static_cast<std::size_t>(violation.rule->severity));

  ++by_rule_[violation.rule->index].at(offset);

  if (by_file_.size() == most_counted_files && !by_file_.contains(violation.input)) return;
  InputResult& file = by_file_[violation.input];
  if (file.violations++ == 0) file.name = location.file;
}

void Census::end_input(const InputResult& input) {
  last_offset_ = std::max(last_offset_, input_start_ + input.last_offset);
  input_start_ = last_offset_ + 1;
}

std::vector<std::uint32_t> Census::counts_of(const Rule& rule) const {
  const auto found = by_rule_.find(rule.index);
  return found == by_rule_.end() ? std::vector<std::uint32_t>() : found->second.up_to(last_offset_);
}

double Census::length_of(const InputResult& input) const {
  return static_cast<double>(input.last_offset + 1) /
         static_cast<double>(Histogram<Stretch>::width_up_to(last_offset_));
}

std::vector<InputResult> Census::files() const {
  std::vector<InputResult> files;
  files.reserve(by_file_.size());
  for (const auto& [number, file] : by_file_) files.push_back(file);
  return files;
}

}  // namespace xcsl::cli::html
