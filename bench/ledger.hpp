#pragma once

#include <ostream>
#include <span>

#include "workloads.hpp"

namespace xcsl::bench {

/// A rule that would take quadratic time on the ledger without one mechanism of the planner.
struct LedgerRule {
  std::string_view id;
  std::string_view selector;
  std::string_view test;
  unsigned violations_per_fault = 1;

  std::string as_xcsl() const;
};

std::span<const LedgerRule> ledger_rules();
/// One account holds a tenth of the postings. Returns how many faults each rule should find.
std::uint64_t write_ledger(double megabytes, std::ostream& out);

}  // namespace xcsl::bench
