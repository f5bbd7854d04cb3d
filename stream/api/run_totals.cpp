#include "stream/api/run_totals.hpp"

#include <algorithm>
#include <limits>

#include "stream/api/run_warnings.hpp"
#include "stream/api/time_shares.hpp"

namespace xcsl::stream {

RunTotals::RunTotals(RunRules& rules, const Options& options)
    : rules_(rules), options_(options), tallies_(rules.size()) {}

void RunTotals::add(InputOutcome outcome) {
  tallies_.resize(outcome.tallies.size());
  for (std::size_t number = 0; number < tallies_.size(); ++number) {
    RuleTally& tally = outcome.tallies[number];
    tallies_[number].matched += tally.matched;
    tallies_[number].violations += tally.violations;
    if (!tallies_[number].unreadable.empty()) continue;
    tallies_[number].unreadable = std::move(tally.unreadable);
    tallies_[number].unreadable_in = std::move(tally.unreadable_in);
  }
  result_.complete = result_.complete && !outcome.cut_short;
  result_.bytes += outcome.bytes;
  result_.spilled_bytes += outcome.spilled_bytes;
  result_.temporary_disk = std::max(result_.temporary_disk, outcome.temporary_disk);
  result_.verdict = std::max(result_.verdict, outcome.result.verdict);
  result_.inputs.push_back(std::move(outcome.result));
}

void RunTotals::add_names(const InputValidation& validation) {
  const std::scoped_lock lock(names_mutex_);
  if (validation.pass() == nullptr) return;
  dtd_files_.insert(validation.pass()->dtd_files().begin(), validation.pass()->dtd_files().end());
  if (!validation.cut_short()) names_.add(validation.pass()->names());
}

Result RunTotals::close(const std::function<void(std::string_view)>& warn, const TimeShares& booked) {
  const std::vector<double> shares = !booked.empty()
                                         ? time_shares_of_rules(rules_.given().plan, booked, tallies_)
                                         : std::vector<double>(tallies_.size());
  for (std::size_t number = 0; number < tallies_.size(); ++number) {
    const CompiledRules::Entry entry = rules_[number];
    if (entry.rule == nullptr || entry.is_trace || !rules_.is_checked(entry)) continue;
    const RuleTally& tally = tallies_[number];
    const bool lacks_match =
        options_.require_match && result_.complete && entry.is_written() && tally.matched == 0;
    result_.rules.push_back({entry.rule, tally.matched, tally.violations, lacks_match, shares[number]});
    if (lacks_match) result_.verdict = std::max(result_.verdict, Verdict::invalid);
  }
  if (result_.complete && warn) {
    for (const std::string& warning :
         warnings_after_run(rules_.given(), tallies_, names_, options_.require_match)) {
      warn(warning);
    }
  }
  result_.owner = rules_.owner_of_found();
  result_.dtd_files = std::move(dtd_files_);
  return std::move(result_);
}

}  // namespace xcsl::stream
