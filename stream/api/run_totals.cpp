#include "stream/api/run_totals.hpp"

#include <algorithm>
#include <limits>

#include "stream/api/run_warnings.hpp"

namespace xcsl::stream {

RunTotals::RunTotals(const CompiledRules& rules, const Options& options)
    : rules_(rules),
      options_(options),
      tallies_(rules.by_number.size()),
      sampled_validation_(tallies_.size(), std::numeric_limits<std::size_t>::max()) {}

void RunTotals::add_counts(const InputValidation& validation, std::size_t validation_number) {
  const std::vector<RuleTally> tallies = validation.tallies();
  const std::scoped_lock lock(mutex_);
  for (std::size_t number = 0; number < tallies.size(); ++number) {
    tallies_[number].matched += tallies[number].matched;
    tallies_[number].violations += tallies[number].violations;
    if (!tallies[number].not_a_number.empty() && validation_number < sampled_validation_[number]) {
      tallies_[number].not_a_number = tallies[number].not_a_number;
      sampled_validation_[number] = validation_number;
    }
  }
  if (validation.cut_short()) result_.complete = false;
  if (const Pass* pass = validation.pass()) {
    result_.spilled_bytes += pass->spilled_bytes();
    result_.temporary_disk = std::max(result_.temporary_disk, pass->temporary_disk());
    if (result_.complete) names_.add(pass->names());
  }
}

void RunTotals::add_input(InputResult input) {
  const std::scoped_lock lock(mutex_);
  result_.verdict = std::max(result_.verdict, input.verdict);
  result_.inputs.push_back(std::move(input));
}

Result RunTotals::close(const std::function<void(std::string_view)>& warn) {
  for (std::size_t number = 0; number < tallies_.size(); ++number) {
    const CompiledRules::Entry& entry = rules_.by_number[number];
    const bool is_own = entry.source != nullptr;
    if (entry.is_trace || (!is_own && !options_.report_illegal_characters)) continue;
    const RuleTally& tally = tallies_[number];
    const bool lacks_match = options_.require_match && result_.complete && is_own && tally.matched == 0;
    result_.rules.push_back({entry.rule, tally.matched, tally.violations, lacks_match});
    if (lacks_match) result_.verdict = std::max(result_.verdict, Verdict::invalid);
  }
  if (result_.complete && warn) {
    for (const std::string& warning : warnings_after_run(rules_, tallies_, names_, options_.require_match)) {
      warn(warning);
    }
  }
  return std::move(result_);
}

}  // namespace xcsl::stream
