#pragma once

#include "buffer/profiler.hpp"
#include "buffer/sorter.hpp"
#include "plan/rules/rule_set.hpp"
#include "stream/pass/seen_names.hpp"
#include "stream/shard/history.hpp"
#include "stream/shard/steps.hpp"

namespace xcsl::stream::shard {

/// The last step of a sharded run: what all others have found, as one pass over a collection would say it.
class Gathering {
 public:
  /// Gives a rule that a document has brought along its number in this process.
  using RuleAdopter = std::function<std::size_t(plan::Rule)>;

  struct Totals {
    bool has_ended_early = false;
    std::string error;
    std::vector<std::string> inputs;
    std::vector<std::string> warnings;
    std::vector<RuleTally> tallies;  // without the violations
    SeenNames names;
    std::set<std::string> dtd_files;
    std::uint64_t members_passed_over = 0;
    std::uint64_t last_offset = 0;
    std::map<buffer::Account, double> time_shares;
    // These leave out the shards that an earlier run has read.
    std::uint64_t bytes = 0;
    std::uint64_t spilled_bytes = 0;
    std::uint64_t temporary_disk = 0;
    std::uint64_t peak_memory = 0;
  };

  /// Throws WorkError unless all steps are done, and all files are as they were when the run began.
  Gathering(const RunPlan& run, const StepSetting& setting, RuleAdopter adopt);

  Totals& totals() { return totals_; }
  /// In document order.
  void deliver(const FindingSink& sink);
  /// Of a finding that is delivered; see Pass::offset_of.
  static std::uint64_t offset_of(std::uint64_t order);

 private:
  void take(StepFile& file, const Provenance& from);
  std::vector<std::size_t> number_found_rules(const StepReport& report);
  void add_report(StepReport& report, bool is_of_this_run);
  void add_finding(std::string_view record, const Provenance& from);
  std::size_t own_number(std::size_t rule) const;
  void conclude();

  const RunPlan& run_;
  const StepSetting& setting_;
  const RuleAdopter adopt_;
  const History history_;
  Totals totals_;
  std::set<std::string> warned_;
  std::map<std::string, std::size_t> adopted_;
  std::vector<std::size_t> found_numbers_;   // of the file at hand
  std::vector<std::uint64_t> first_orders_;  // of each shard and of the end, once the gaps are closed
  buffer::Budget budget_;
  buffer::SpillFile spill_file_;
  buffer::Sorter findings_;
  buffer::Bytes record_;
};

}  // namespace xcsl::stream::shard
