#pragma once

#include <optional>
#include <string>

#include "workloads.hpp"

namespace xcsl::bench {

/// The share of a pass's processor time that lies outside the tasks of its threads: the median of five
/// passes. Throws unless each finds just those faults, or without any given the same as the first.
double serial_share(const std::string& rules, const std::string& dump, std::optional<Counts> faults,
                    unsigned threads);

}  // namespace xcsl::bench
