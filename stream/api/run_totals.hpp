#pragma once

#include <mutex>
#include <vector>

#include "buffer/profiler.hpp"
#include "stream/api/input_validation.hpp"
#include "stream/pass/seen_names.hpp"

namespace xcsl::stream {

/// Adds up the inputs of one run.
class RunTotals {
 public:
  using TimeShares = std::map<buffer::Account, double>;

  RunTotals(RunRules& rules, const Options& options);

  /// In the order of the inputs.
  void add(InputOutcome outcome);
  /// Notes the names of its elements, attributes and DTD files. From any thread, and in any order.
  void add_names(const InputValidation& validation);
  void set_names(SeenNames names, std::set<std::string> dtd_files) {
    names_ = std::move(names);
    dtd_files_ = std::move(dtd_files);
  }
  void add_passed_over(std::uint64_t members) { result_.members_passed_over += members; }
  /// An archive is also read between its members, so their bytes do not add up to all.
  void correct_bytes(std::uint64_t bytes_so_far) { result_.bytes = bytes_so_far; }
  std::size_t inputs() const { return result_.inputs.size(); }
  std::uint64_t bytes() const { return result_.bytes; }

  /// Also gives the warnings that only a complete run can justify.
  Result close(const std::function<void(std::string_view)>& warn, const TimeShares& booked);

 private:
  RunRules& rules_;
  const Options& options_;
  std::vector<RuleTally> tallies_;
  std::mutex names_mutex_;
  SeenNames names_;
  std::set<std::string> dtd_files_;
  Result result_{.verdict = Verdict::valid, .complete = true};
};

}  // namespace xcsl::stream
