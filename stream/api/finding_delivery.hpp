#pragma once

#include "stream/api/run_rules.hpp"
#include "stream/common/finding.hpp"
#include "stream/common/pass_options.hpp"
#include "xcsl/validator.hpp"

namespace xcsl::stream {

/// Hands on the findings of one input or one collection as public violations, and counts them.
class FindingDelivery {
 public:
  /// `names` are those of its inputs so far, and `first_input` is the number of the first in the whole run.
  FindingDelivery(RunRules& rules, const Options& options, const std::vector<std::string>& names,
                  std::size_t first_input, std::function<void(const Violation&)> outlet)
      : rules_(rules),
        options_(options),
        names_(names),
        first_input_(first_input),
        outlet_(std::move(outlet)) {}

  /// Returns false after the failure that Options::fail_fast waits for.
  bool deliver(const Finding& finding, std::uint64_t offset);

  /// With an error there is no verdict.
  InputResult result(const std::string& error, std::uint64_t last_offset) const;
  /// One for each rule, with the violations that were delivered.
  std::vector<RuleTally> with_violations(std::vector<RuleTally> tallies) const;

 private:
  Location locate(const Place& place) const;
  std::span<const Detail> details_of(const Finding& finding, const plan::Rule* source);

  RunRules& rules_;
  const Options& options_;
  const std::vector<std::string>& names_;
  const std::size_t first_input_;
  const std::function<void(const Violation&)> outlet_;
  std::vector<std::uint64_t> delivered_;
  std::uint64_t violations_ = 0;
  bool has_failed_ = false;
  std::string cut_message_;
  std::vector<std::string> cut_details_;
  std::vector<Detail> details_;
};

}  // namespace xcsl::stream
