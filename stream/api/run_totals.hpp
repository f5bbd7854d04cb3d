#pragma once

#include <mutex>
#include <vector>

#include "stream/api/input_validation.hpp"
#include "stream/api/seen_names.hpp"

namespace xcsl::stream {

/// Adds up the validations of one run, in whatever order they end. Thread-safe.
class RunTotals {
 public:
  RunTotals(const CompiledRules& rules, const Options& options);

  void add_counts(const InputValidation& validation, std::size_t validation_number);
  void add_input(InputResult input);
  /// Also gives the warnings that only a complete run can justify.
  Result close(const std::function<void(std::string_view)>& warn);

 private:
  const CompiledRules& rules_;
  const Options& options_;
  std::mutex mutex_;
  std::vector<RuleTally> tallies_;
  std::vector<std::size_t> sampled_validation_;  // that gave each `not_a_number`
  SeenNames names_;
  Result result_{.verdict = Verdict::valid, .complete = true};
};

}  // namespace xcsl::stream
