#pragma once

#include <mutex>
#include <vector>

#include "stream/api/judgement.hpp"
#include "stream/api/seen_names.hpp"

namespace xcsl::stream {

/// Adds up the judgements of one run, in whatever order they end. Thread-safe.
class Ledger {
 public:
  Ledger(const CompiledRules& rules, const Options& options);

  void add_counts(const Judgement& judgement, std::size_t judgement_number);
  void add_input(InputResult input);
  /// Also gives the warnings that only a complete run can justify.
  Result close(const std::function<void(std::string_view)>& warn);

 private:
  const CompiledRules& rules_;
  const Options& options_;
  std::mutex mutex_;
  std::vector<RuleTally> tallies_;
  std::vector<std::size_t> sampled_judgement_;  // that gave each `not_a_number`
  SeenNames names_;
  Result result_{.verdict = Verdict::valid, .complete = true};
};

}  // namespace xcsl::stream
