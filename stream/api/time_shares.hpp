#pragma once

#include <map>
#include <span>

#include "plan/plan.hpp"
#include "stream/common/accounts.hpp"
#include "stream/common/pass_options.hpp"

namespace xcsl::stream {

/// Divides the shares of the accounts among the rules, which are numbered as the tallies are. Work that
/// serves several is split evenly, and that on keys by how many each constraint has.
std::vector<double> time_shares_of_rules(const plan::Plan& plan, const std::map<Account, double>& booked,
                                         std::span<const RuleTally> tallies);

}  // namespace xcsl::stream
